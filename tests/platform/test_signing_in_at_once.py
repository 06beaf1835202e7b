"""Many browsers sign in to one account at the same moment, on a real server."""

import re
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest

_BROWSERS = 16


@pytest.mark.slow
def test_right_passwords_at_once_trip_no_lock_out(server):
    url, together = f"{server.url}/sign-in/", Barrier(_BROWSERS)

    def sign_in(_):
        browser = build_opener(HTTPCookieProcessor(), ProxyHandler({}))
        token = re.search('csrfmiddlewaretoken" value="(.*?)"', browser.open(url).read().decode())[1]
        sent = {"username": "administrator", "password": server.passwords["administrator"]}
        together.wait(120)
        return browser.open(url, urlencode(sent | {"csrfmiddlewaretoken": token}).encode()).url

    with ThreadPoolExecutor(_BROWSERS) as pool:
        assert set(pool.map(sign_in, range(_BROWSERS))) == {f"{server.url}/"}
