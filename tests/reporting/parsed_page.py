"""What a browser would find in a page."""

from html.parser import HTMLParser


class ParsedPage(HTMLParser):
    """A page's tags in order, their attributes, and its text without the stylesheet."""

    def __init__(self, html):
        super().__init__()
        self.tags, self._attributes, self._words = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self._attributes += attrs

    def handle_data(self, data):
        if self.lasttag != "style":
            self._words += data.split()

    @property
    def text(self):
        return " ".join(self._words)

    def attribute(self, *names):
        """The values of the attributes with one of these names, in order."""
        return [value for name, value in self._attributes if name in names]
