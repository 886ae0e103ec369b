"""Moto's S3 on a free port of 127.0.0.1, with the faults of a real store. Prints the port.

It runs as a process of its own, since some clients hold the interpreter's lock while they wait.
`PUT /_fault/<fault>/<text>` makes requests fail whose path or query has that text, `DELETE /_fault`
ends all faults, and `GET /_sent` tells how many bytes of each object went out since it last told.
"""

import json
import logging
from collections import Counter
from urllib.parse import unquote

from moto.server import create_backend_app
from werkzeug.serving import make_server
from werkzeug.wrappers import Request, Response

s3 = create_backend_app("s3")
faults = {}
sent = Counter()


@Request.application
def store(request):
    match request.path.split("/", 3)[1:]:
        case ["_fault", fault, text]:
            faults[text] = fault
            return Response()
        case ["_fault"]:
            faults.clear()
            return Response()
        case ["_sent"]:
            told = json.dumps(sent)
            sent.clear()
            return Response(told)
    fault = next((faults[text] for text in faults if text in unquote(request.full_path)), None)
    if fault == "refuse":
        # As S3 does, the refusal repeats the credentials that it was shown.
        shown = [request.headers.get(name) for name in ("Authorization", "X-Amz-Security-Token")]
        body = f"<Error><Code>AccessDenied</Code><Message>{shown}</Message></Error>"
        return Response(body, 403)
    # Moto checks no signature, but refuses some requests that carry none.
    request.environ.setdefault("HTTP_AUTHORIZATION", "anyone")
    response = Response.from_app(s3, request.environ, buffered=True)
    if request.method == "GET":
        body = response.get_data()
        sent[request.path] += len(body)
        if fault == "drop":
            response.response = [body[: len(body) // 2]]
    return response


if __name__ == "__main__":
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, store, threaded=True)
    print(server.port, flush=True)
    server.serve_forever()
