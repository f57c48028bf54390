"""Usage: check_openapi.py OPENAPI.json EXCHANGES.json   Fails unless the file describes each exchange."""
import json
import re
import sys
import urllib.parse

import jsonschema

with open(sys.argv[1]) as api_file, open(sys.argv[2]) as exchanges_file:
    api, exchanges = json.load(api_file), json.load(exchanges_file)


def check_body(described, body):
    if "$ref" in described:
        described = api["components"]["responses"][described["$ref"].split("/")[-1]]
    content = described.get("content", {})
    if "application/json" in content:
        schema = {**content["application/json"]["schema"], "components": api["components"]}
        jsonschema.Draft202012Validator(schema).validate(json.loads(body))
    else:
        assert bool(body) == bool(content), body


for exchange in exchanges:
    if "url" not in exchange:
        check_body(api["webhooks"]["faxFinished"]["post"]["requestBody"], exchange["body"])
        continue
    url = urllib.parse.urlsplit(exchange["url"])
    path = re.sub(r"(?<=faxes/)[^/]+", "{id}", url.path)
    operation = api["paths"].get(path, {}).get(exchange["method"].lower())
    if operation is None:
        assert exchange["status"] in (401, 404, 405), exchange
        continue
    check_body(operation["responses"][str(exchange["status"])], exchange["body"])
    if exchange["status"] < 300:
        parameters = {each["name"] for each in operation.get("parameters", [])}
        assert set(urllib.parse.parse_qs(url.query)) <= parameters
        assert set(exchange["fields"]) <= set(api["components"]["schemas"]["Submission"]["properties"])
