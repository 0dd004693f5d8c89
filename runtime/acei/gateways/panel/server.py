"""Serves the panel: its static files, and the routes that they call."""

import logging
import ssl
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

from aiohttp import web

from acei.diagram.svg import STYLE_SHEET
from acei.files.hosts import is_loopback, url_host
from acei.files.problems import InputError, Problem
from acei.gateways.hub import Hub
from acei.gateways.panel.api import Api
from acei.gateways.panel.guard import add_security_headers, guard
from acei.gateways.panel.settings import PanelSettings
from acei.gateways.panel.wording import errors_in_language
from acei.gateways.site import Site

LARGEST_REQUEST_BYTES = 8192
_STATIC = Path(__file__).with_name("static")
# Stated here, because some systems' own tables call a script plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}

_log = logging.getLogger(__name__)


@asynccontextmanager
async def serve(
    hub: Hub, site: Site, exercise_routes: Sequence[web.RouteDef] = ()
) -> AsyncIterator[str]:
    settings = site.panel
    assert settings is not None
    if not settings.login and hub.instructor is None:
        message = "panel: only a simulated station may run with 'login: false'"
        raise InputError([Problem(site.path, None, message, "remove it, and run: acei user add")])
    tls = _tls(settings, site)
    if tls is None and not is_loopback(settings.host):
        _log.warning("the panel has no certificate, so passwords cross the network unencrypted")
    api = Api(hub, settings, site.access, exercise=bool(exercise_routes))
    application = web.Application(
        middlewares=[errors_in_language, guard(settings)], client_max_size=LARGEST_REQUEST_BYTES
    )
    application.add_routes([*_static_routes(), *api.routes(), *exercise_routes])
    application.on_response_prepare.append(add_security_headers)
    application.on_shutdown.append(api.close_pages)
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await web.TCPSite(runner, settings.host, settings.port, ssl_context=tls).start()
        yield f"{'https' if tls else 'http'}://{url_host(settings.host)}:{runner.addresses[0][1]}/"
    finally:
        await runner.cleanup()


def _static_routes() -> list[web.RouteDef]:
    def route(path: Path) -> web.RouteDef:
        content = path.read_bytes()

        async def handler(_: web.Request) -> web.Response:
            return web.Response(body=content, content_type=_TYPES[path.suffix], charset="utf-8")

        return web.get("/" if path.name == "index.html" else f"/static/{path.name}", handler)

    return [route(path) for path in (*_STATIC.iterdir(), STYLE_SHEET) if path.suffix in _TYPES]


def _tls(settings: PanelSettings, site: Site) -> ssl.SSLContext | None:
    if settings.certificate is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        # An empty password, or OpenSSL would wait for one on the terminal.
        context.load_cert_chain(settings.certificate, settings.key, password=lambda: b"")
    except OSError as error:
        cause = "they are not a matching PEM pair" if isinstance(error, ssl.SSLError) else error
        message = f"panel: cannot use {settings.certificate} with {settings.key}: {cause}"
        hint = "the key must have no passphrase; 'acei cert new' makes a pair"
        raise InputError([Problem(site.path, None, message, hint)]) from None
    return context
