"""What was proved, as Python objects, tables, JSON and CSV. No inequality is tested here."""
