from html.parser import HTMLParser

import pytest


class Page(HTMLParser):
    """A page as its reader meets it: the text, the cells of each table, and each tag's attributes."""

    def __init__(self, html):
        super().__init__()
        self.html, self.text, self.tables, self.tags, self.open = html, "", [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self.open = tag
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("td", "th"):
            self.tables[-1][-1].append("")

    def handle_endtag(self, tag):
        self.open = ""

    def handle_data(self, data):
        data = data.replace("\N{NO-BREAK SPACE}", " ").replace("\N{MINUS SIGN}", "-")
        if self.open != "style":
            self.text += data
        if self.open in ("td", "th"):
            self.tables[-1][-1][-1] += data

    def all(self, name):
        return [attributes for tag, attributes in self.tags if tag == name]

    def table(self, header):
        """The rows of the first table that has this header, each by header."""
        headers, *rows = next(table for table in self.tables if header in table[0])
        return [dict(zip(headers, row, strict=True)) for row in rows]


@pytest.fixture(scope="session")
def read_page():
    return Page
