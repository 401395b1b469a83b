"""As much of ClickHouse's HTTP interface as the driver uses, before the real engine. Ends when its input closes."""

import base64
import os
import re
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import chdb

FOLDER = sys.argv[1]
READONLY = {"default:pw": 0, "level1:pw": 1, "level2:pw": 2}
NOT_SETTINGS = ("query_id", "database", "wait_end_of_query")


def run(sql: str, given: dict[str, str], readonly: int) -> bytes:
    connection = chdb.connect(FOLDER)
    try:
        # A session cannot choose its query's id, so the id travels as a comment that KILL can find.
        connection.query(f"SET log_comment = '{given.get('query_id', '')}'")
        sql = sql.replace("KILL QUERY WHERE query_id", "KILL QUERY WHERE Settings['log_comment']")
        connection.query(f"USE `{given.get('database', 'default')}`")
        if readonly:
            connection.query(f"SET readonly = {readonly}")
        settings = [f"{k} = '{v}'" for k, v in given.items() if k not in NOT_SETTINGS and not k.startswith("param_")]
        if settings:
            connection.query(f"SET {', '.join(settings)}")
        params = {k.removeprefix("param_"): v for k, v in given.items() if k.startswith("param_")}
        named = re.search(r"\sFORMAT (\w+)$", sql)
        return connection.query(sql, named[1] if named else "TabSeparated", params=params).bytes()
    finally:
        connection.close()


class Front(BaseHTTPRequestHandler):
    def body(self) -> bytes:
        if "content-length" in self.headers:
            return self.rfile.read(int(self.headers["content-length"]))
        chunks = []
        while size := int(self.rfile.readline(), 16):
            chunks.append(self.rfile.read(size + 2)[:-2])
        self.rfile.readline()
        return b"".join(chunks)

    def do_POST(self) -> None:
        sql = self.body().decode()
        given = dict(parse_qsl(urlsplit(self.path).query, keep_blank_values=True))
        user = base64.b64decode(self.headers["authorization"].split()[1]).decode()
        try:
            if user not in READONLY:
                name = user.split(":")[0]
                raise RuntimeError(f"Code: 516. DB::Exception: {name}: Authentication failed. (AUTHENTICATION_FAILED)")
            status, answer = 200, run(sql, given, READONLY[user])
        except Exception as error:
            status, answer = 500, str(error).encode()
        try:
            self.send_response(status)
            self.send_header("content-length", str(len(answer)))
            self.end_headers()
            self.wfile.write(answer)
        except ConnectionError:
            pass

    def log_message(self, *_: object) -> None:
        pass


# The engine stops with its last connection.
keeper = chdb.connect(FOLDER)
server = ThreadingHTTPServer(("127.0.0.1", 0), Front)
threading.Thread(target=server.serve_forever, daemon=True).start()
print(server.server_port, flush=True)
sys.stdin.read()
os._exit(0)
