"""The page and its requests, for one browser on this computer."""

import logging
import os
import socket
from typing import Any

from flask import Flask, Response, abort, request, send_from_directory
from pydantic import TypeAdapter, ValidationError
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from outputs.explore import page_files
from pipeline.errors import USER_ERRORS, RunError
from pipeline.explore.page_requests import Change, Keep, RefusedError, Suggest
from pipeline.explore.session import Session

HOST = "127.0.0.1"
LARGEST_REQUEST = 2**14
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_CHANGE: TypeAdapter[Change] = TypeAdapter(Change)


def reserve(port: int) -> socket.socket:
    """Port 0 takes any that is free."""
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise RunError(f"cannot listen on port {port} ({cause}). Choose another --port, or leave it out") from None


def address(reserved: socket.socket) -> str:
    return f"http://{HOST}:{reserved.getsockname()[1]}/"


def serve(session: Session, reserved: socket.socket) -> Any:
    """A server that answers once its `run` is called, which Ctrl-C ends."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    return create_server(application(session), sockets=[reserved], threads=8, max_request_body_size=LARGEST_REQUEST)


def application(session: Session) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.before_request(_refuse_strangers)
    _add_files(app, page_files.page(session.run.file.study.name, session.run.against))

    @app.after_request
    def guarded(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response

    app.add_url_rule("/api/study", view_func=session.outline)
    app.add_url_rule("/api/view", view_func=session.view)
    app.add_url_rule("/api/colours/<any(response, change):by>/<int:vehicle>", view_func=session.colours)
    app.add_url_rule("/api/simulation", view_func=session.simulation)

    @app.post("/api/change")
    def change() -> dict[str, Any]:
        return session.change(_CHANGE.validate_python(request.json))

    @app.post("/api/suggest")
    def suggest() -> dict[str, Any]:
        return session.suggest(Suggest.model_validate(request.json))

    @app.post("/api/keep")
    def keep() -> dict[str, Any]:
        return session.keep(Keep.model_validate(request.json))

    # A refusal is an answer like any other: the request was understood.
    for kind in (RefusedError, *USER_ERRORS):
        app.register_error_handler(kind, lambda error: {"refused": str(error)})
    app.register_error_handler(ValidationError, lambda error: ({"refused": _mistakes(error)}, 400))
    app.register_error_handler(HTTPException, lambda error: ({"refused": error.description}, error.code))
    return app


def _add_files(app: Flask, page_text: str) -> None:
    @app.get("/")
    def page() -> str:
        return page_text

    @app.get("/explore.css")
    def style_sheet() -> Response:
        return Response(page_files.style_sheet(), mimetype="text/css")

    @app.get("/<any(static, leaflet):folder>/<name>")
    def file(folder: str, name: str) -> Response:
        # Windows takes a file's type from its registry, where a script is often called plain text.
        kind = {"js": "text/javascript", "css": "text/css"}.get(name.rpartition(".")[2])
        return send_from_directory(
            page_files.SCRIPTS if folder == "static" else page_files.LEAFLET, name, mimetype=kind
        )


def _refuse_strangers() -> None:
    """Any page in the browser can send requests here, and a name of its own that leads here would let it read too."""
    port = request.environ["SERVER_PORT"]
    ours = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}
    host = request.headers.get("Host", "").lower()
    if host not in ours:
        abort(403, f"This page answers only at http://{HOST}:{port}/")
    by_another_site = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    if request.headers.get("Origin", f"http://{host}") != f"http://{host}" or (by_another_site and request.path != "/"):
        abort(403, "This page answers no other site")


def _mistakes(error: ValidationError) -> str:
    return "; ".join(f"{'.'.join(map(str, found['loc']))}: {found['msg']}" for found in error.errors())
