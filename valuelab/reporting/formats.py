"""Numbers as text, the same in a terminal, a plot and a page."""


def format_number(value: float) -> str:
    """Six significant digits, or all of a large number's whole part.

    >>> format_number(1234.56789), format_number(12345678.9)
    ('1,234.57', '12,345,679')
    """
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
