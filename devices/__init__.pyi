from .synthetic import synthesize

__all__ = ["synthesize"]
