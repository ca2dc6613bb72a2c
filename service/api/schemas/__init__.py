"""The marshmallow schemas. Those of requests validate them, and all of them make the OpenAPI document."""
