"""MLflow's server as `pdptw ui` starts it: the same, with one more script, and reports as pages."""

from pathlib import Path
from typing import Any

from flask import Response, request

_SANDBOX = (
    "sandbox allow-scripts allow-modals allow-downloads allow-popups allow-popups-to-escape-sandbox"
)


def create_app() -> Any:
    """The entry point that ``mlflow server --app-name`` calls."""
    from mlflow.server import app as pages
    from mlflow.server.fastapi_app import app

    first_page = Path(str(pages.static_folder), "index.html").read_text(encoding="utf-8")
    script = Path(__file__).with_name("start.js").read_text(encoding="utf-8")

    @pages.before_request
    def serve_with_script() -> Response | None:
        if request.path != "/":
            return None
        return Response(first_page.replace("</head>", f"<script>{script}</script></head>"))

    @pages.after_request
    def show_report(response: Response) -> Response:
        """MLflow would have it downloaded. The sandbox keeps a logged page from MLflow's API."""
        is_report = request.path == "/get-artifact" and request.args.get("path") == "index.html"
        if is_report and "inline" in request.args and response.status_code == 200:
            response.headers.remove("Content-Disposition")
            response.headers["Content-Type"] = "text/html; charset=utf-8"
            response.headers["Content-Security-Policy"] = _SANDBOX
        return response

    return app
