"""Following a list from page to page."""

from collections.abc import Callable, Iterator
from typing import Any


def pages(call: Callable[[Any], Any], request: Any) -> Iterator[Any]:
    """The replies that `call` gives, up to the last page. It changes the request's `page_token`."""
    while True:
        page = call(request)
        yield page
        if not page.next_page_token:
            return
        request.page_token = page.next_page_token
