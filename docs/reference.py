"""A hook for MkDocs, which fills reference.md with every public name. mkdocstrings reads their docstrings."""

import bayescde
from bayescde import figures, studies


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri != "reference.md":
        return markdown
    parts = [markdown]
    for module in (bayescde, studies, figures):
        parts.append(f"## {module.__name__}")
        parts += [f"::: {module.__name__}.{name}" for name in sorted(module.__all__, key=str.lower)]
    return "\n\n".join(parts)
