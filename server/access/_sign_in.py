"""How a browser exchanges the token for a session cookie."""

from pathlib import Path
from string import Template
from urllib.parse import parse_qs

from fastapi import APIRouter, HTTPException, Request
from starlette.requests import ClientDisconnect
from starlette.responses import HTMLResponse, RedirectResponse, Response

from ._credentials import SESSION_S, Credentials, client_address, cookie_name

# The page is open to anyone and the static files are not, so its style is inline.
_PAGE_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "form-action 'self'; frame-ancestors 'none'",
    "WWW-Authenticate": "Bearer",
}
_PAGE = Template(Path(__file__).with_name("sign-in.html").read_text(encoding="utf-8"))


def sign_in_page(problem: str = "", status: int = 401) -> Response:
    """The form. `problem` is our own text, never the client's."""
    return HTMLResponse(_PAGE.substitute(problem=problem), status, _PAGE_HEADERS)


def sign_in_routes(credentials: Credentials | None) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/sign-in")
    async def show_form() -> Response:
        return RedirectResponse("./", 303) if credentials is None else sign_in_page(status=200)

    @router.post("/sign-in")
    async def sign_in(request: Request) -> Response:
        response = RedirectResponse("./", 303)
        if credentials is None:
            return response
        try:
            form = parse_qs((await request.body()).decode("latin-1"))
            if not credentials.is_token(form.get("token", [""])[0], client_address(request)):
                return sign_in_page("That is not this server's token.")
        except HTTPException as refusal:
            return sign_in_page(refusal.detail, refusal.status_code)
        except ClientDisconnect:
            return response
        response.set_cookie(
            cookie_name(request),
            credentials.new_session(),
            max_age=SESSION_S,
            httponly=True,
            samesite="strict",
            # Behind a proxy that ends TLS, only the browser knows that the page is secure.
            secure=request.headers.get("origin", str(request.base_url)).startswith("https:"),
        )
        return response

    @router.post("/sign-out")
    async def sign_out(request: Request) -> Response:
        response = RedirectResponse("./", 303)
        response.delete_cookie(cookie_name(request))
        return response

    return router
