"""Checks an OpenAPI description, and the answers on standard input against it. Prints its operations."""

import json
import sys
from pathlib import Path

import yaml
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

description = yaml.safe_load(Path(sys.argv[1]).read_text())
validate(description)
for method, path, status, body in json.load(sys.stdin):
    responses = description["paths"][path][method]["responses"]
    response = responses["default" if status >= 400 else str(status)]
    if "$ref" in response:
        response = description["components"]["responses"][response["$ref"].split("/")[-1]]
    schema = response["content"]["application/json"]["schema"]
    Draft202012Validator({**schema, "components": description["components"]}).validate(body)

paths = description["paths"].items()
print(json.dumps(sorted(f"{method} {path}" for path, item in paths for method in item if method != "parameters")))
