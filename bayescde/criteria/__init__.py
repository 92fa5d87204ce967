"""What a metocean report hands over: return values, sectors and months, scatter tables and load cases."""
