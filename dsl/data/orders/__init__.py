"""Order lists."""
