"""The path under which release 0.1.0 has `quotes_from_prices`."""

from roughvol.quotes.forms import quotes_from_prices

__all__ = ["quotes_from_prices"]
