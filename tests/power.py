"""A stand-in for NASA POWER's climatology, on loopback."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]


def feature(percents):
    """An answer as the service documents it. Its keys are sorted, so their order cannot be relied on."""
    cloud = dict(zip(MONTHS, percents, strict=True)) | {"ANN": sum(percents) / 12}
    answer = {
        "type": "Feature",
        "properties": {"parameter": {"CLOUD_AMT": cloud}},
        "header": {"fill_value": -999.0},
        "messages": [],
        "parameters": {"CLOUD_AMT": {"units": "%", "longname": "Cloud Amount"}},
    }
    return 200, json.dumps(answer, sort_keys=True).encode()


def by_latitude(lat_deg, _):
    """January's cloud in percent is the latitude's size, and each later month has half a point more."""
    return feature([abs(lat_deg) + month / 2 for month in range(12)])


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        self.server.queries.append(query)
        status, body = self.server.answer(float(query["latitude"]), float(query["longitude"]))
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving_power():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.queries, server.answer = [], by_latitude
        server.url = f"http://127.0.0.1:{server.server_port}/api/temporal/climatology/point"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
