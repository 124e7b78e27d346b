import json
import signal
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

from service import TIMEOUT, ServiceTest

KEY = "a-key-for-the-check"
CLIENTS = 16
STOP_AFTER = 1000
MOST_PER_CLIENT = 5000


def wait_until_refused(address):
    deadline = time.monotonic() + TIMEOUT
    while time.monotonic() < deadline:
        try:
            socket.create_connection(address).close()
        except ConnectionError:
            return
        time.sleep(0.01)
    raise TimeoutError("the server still listens")


class DurabilityTest(ServiceTest):
    def load_until(self, stop, tag):
        """Stops a server amid its clients. Returns its exit code and the events it accepted."""
        server = self.serve(KEY)
        accepted = {}
        busy = threading.Event()

        def send_events(client):
            connection = HTTPConnection(server.event_url.removeprefix("http://"), timeout=TIMEOUT)
            for number in range(MOST_PER_CLIENT):
                entity = f"{tag}-{client}-{number}"
                event = {"event": "$set", "entityType": "point", "entityId": entity}
                body = json.dumps({**event, "properties": {"name": entity}})
                try:
                    connection.request("POST", f"/events.json?accessKey={KEY}", body)
                    answer = connection.getresponse()
                    content = json.load(answer)
                except (OSError, HTTPException):
                    return connection.close()
                self.assertIn(answer.status, (201, 503))
                if answer.status == 201:
                    accepted[entity] = content["eventId"]
                if len(accepted) >= STOP_AFTER:
                    busy.set()
            self.fail("the server outlasted its load")

        with ThreadPoolExecutor(CLIENTS) as pool:
            clients = pool.map(send_events, range(CLIENTS))
            was_busy = busy.wait(TIMEOUT)
            exit_code, _ = server.stop(stop)
            list(clients)
        self.assertTrue(was_busy)
        return exit_code, accepted

    def stored(self):
        rows = self.sql("SELECT event_id, properties['name'] AS name FROM kmeans_events")
        stored = {row["name"]: row["event_id"] for row in rows}
        self.assertEqual(len(stored), len(rows), "an event is stored twice")
        return stored

    def test_every_accepted_event_survives_sigkill_once(self):
        accepted = {}
        for tag in ("new-file", "recovered-file"):
            accepted |= self.load_until(signal.SIGKILL, tag)[1]
        self.assertEqual(accepted.items() - self.stored().items(), set())

    def test_sigterm_stores_just_the_accepted_events(self):
        exit_code, accepted = self.load_until(signal.SIGTERM, "only")
        self.assertEqual(exit_code, 0)
        self.assertEqual(self.stored(), accepted)

    def test_a_repeated_sigterm_does_not_cut_the_stop_short(self):
        server = self.serve(KEY)
        url = urlsplit(server.event_url)
        address = (url.hostname, url.port)
        body = json.dumps({"event": "view", "entityType": "user", "entityId": "ada"})
        head = f"POST /events.json?accessKey={KEY} HTTP/1.1\r\nhost: {url.netloc}\r\n"
        head += f"content-length: {len(body)}\r\nexpect: 100-continue\r\n\r\n"
        with socket.create_connection(address, TIMEOUT) as pending:
            pending.sendall(head.encode())
            self.assertIn(b"100 Continue", pending.recv(1024))
            server.process.terminate()
            wait_until_refused(address)
            server.process.terminate()
            pending.sendall(body.encode())
            self.assertIn(b"201 Created", pending.recv(1024))
        server.process.communicate(timeout=TIMEOUT)
        self.assertEqual(server.process.returncode, 0)
