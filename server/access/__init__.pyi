from ._access import Access, read_token
from ._credentials import Credentials
from ._guard import Guard
from ._sign_in import sign_in_routes

__all__ = ["Access", "Credentials", "Guard", "read_token", "sign_in_routes"]
