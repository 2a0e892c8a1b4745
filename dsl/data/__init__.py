"""Readers of users' files: tables, price series, order lists and tariff records."""
