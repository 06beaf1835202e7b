import re
from collections import defaultdict
from html import unescape

_SENT = re.compile(r'<(?:input type="hidden"|button class="primary") name="(.*?)" value="(.*?)"', re.S)


def confirmation(response):
    """What the button of the page that asks before it clears a failure would send."""
    sent = defaultdict(list)
    for name, value in _SENT.findall(response.text[response.text.index("<h1>This clears") :]):
        sent[name].append(unescape(value))
    return dict(sent)
