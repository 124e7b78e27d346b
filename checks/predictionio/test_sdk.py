import json
import signal
from datetime import datetime, timedelta, timezone
from urllib.request import urlopen

import predictionio
from service import ENGINE, TIMEOUT, ServiceTest

POINTS = [(0, 1), (1, 0), (2, 2), (9, 20), (11, 20)]
NOON = datetime(2015, 6, 1, 12, 0, 0, 250_000, timezone(timedelta(hours=-7)))


def send_points(client):
    for number, (x, y) in enumerate(POINTS):
        properties = {"plan": 0, "attr0": x, "attr1": y}
        client.create_event("$set", "point", number, properties=properties, event_time=NOON)


class SdkTest(ServiceTest):
    def client(self, kind, *arguments, **options):
        client = kind(*arguments, timeout=TIMEOUT, **options)
        self.addCleanup(client.close)
        return client

    def assert_clusters(self, engine):
        self.assertEqual(engine.send_query({"dataPoint": [2, 3]}), {"cluster": 0})
        self.assertEqual(engine.send_query({"dataPoint": [8, 18]}), {"cluster": 1})

    def test_sends_reads_and_deletes_events_then_trains_and_queries(self):
        server = self.serve()
        events = self.client(predictionio.EventClient, server.key, server.event_url)
        engine = self.client(predictionio.EngineClient, server.engine_url)
        self.assertEqual(events.get_status(), {"status": "alive"})
        with self.assertRaisesRegex(predictionio.NotFoundError, "503.*/train"):
            engine.send_query({"dataPoint": [2, 3]})

        send_points(events)
        outlier = {"plan": 0, "attr0": 1e6, "attr1": 1e6}
        created = events.create_event("$set", "point", "far", properties=outlier, event_time=NOON)
        event_id = created.json_body["eventId"]
        event = events.get_event(event_id)
        self.assertEqual(event["properties"], outlier)
        self.assertEqual(event["eventTime"], "2015-06-01T12:00:00.250-07:00")
        events.delete_event(event_id)
        with self.assertRaisesRegex(predictionio.NotFoundError, "404"):
            events.get_event(event_id)

        events.set_user("ada", {"age": 36, "city": "London"})
        events.unset_user("ada", {"city": None})
        events.record_user_action_on_item("buy", "ada", "loom")
        latest = events.get_events(entityType="user", entityId="ada", reversed=True, limit=2)
        self.assertEqual([event["event"] for event in latest], ["buy", "$unset"])
        at_noon = events.get_events(startTime=NOON, untilTime=NOON + timedelta(seconds=1))
        self.assertEqual([event["entityId"] for event in at_noon], list("01234"))

        with self.assertRaisesRegex(predictionio.NotCreatedError, "400.*reserved"):
            events.create_event("$rate", "user", "ada")
        stranger = self.client(predictionio.EventClient, "not-the-access-key", server.event_url)
        with self.assertRaisesRegex(predictionio.NotCreatedError, "401"):
            stranger.set_user("eve")
        beta = self.client(predictionio.EventClient, server.key, server.event_url, channel="beta")
        beta.delete_user("ada")
        self.assertEqual([event["event"] for event in beta.get_events()], ["$delete"])

        with urlopen(f"{server.engine_url}/train?accessKey={server.key}", data=b"") as answer:
            self.assertEqual(json.load(answer)["n_rows"], len(POINTS))
        self.assert_clusters(engine)

        # The SDK's connections are still open.
        exit_code, printed = server.stop(signal.SIGTERM)
        self.assertEqual(exit_code, 0)
        self.assertNotIn(server.key, printed)
        self.assertEqual([path.name for path in self.folder.iterdir()], ["app.duckdb"])
        names = "SELECT map_keys(properties) AS names FROM kmeans_entities WHERE entity_id = 'ada'"
        self.assertEqual(self.sql(names), [{"names": ["age"]}])

    def test_a_file_from_the_sdk_is_imported_trained_on_and_served(self):
        path = str(self.folder / "events.json")
        exporter = predictionio.FileExporter(path)
        send_points(exporter)
        exporter.close()
        self.assertIn("imported 5 events", self.command("events", "import", path).stderr)
        model = json.loads(self.command("train", "--engine", ENGINE, "--json").stdout)
        self.assertEqual(model["centers"], [[1, 1], [10, 20]])

        server = self.serve("a-key-from-the-environment")
        self.assertEqual(server.model, "default")
        self.assert_clusters(self.client(predictionio.EngineClient, server.engine_url))
        self.assertIn("POST /train", self.command("train", "--engine", ENGINE, exit_code=1).stderr)
        self.assertEqual(server.stop(signal.SIGINT), (0, ""))
