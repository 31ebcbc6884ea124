"""Every kind of notification block sends to a receiver on loopback, past a proxy or through it.

While a test runs, every name resolves to the receiver, so nothing can leave this machine.
"""

import email
import email.policy
import json
import os
import socket
import socketserver
import ssl
from datetime import UTC, datetime, timedelta
from html.parser import HTMLParser
from threading import Thread
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from markdown_it import MarkdownIt
from prefect.blocks import notifications as kinds
from prefect.blocks.abstract import NotificationBlock

from gridcalc.service.notices.sending import send
from tests.service.parts import answering

LINES = ["e_1: class 5- (震度5弱)", "Store: a.zarr", "http://127.0.0.1:4200/jobs/a-1?a=1&copy=2"]
CHAT, FLOWS = "chat.intra.test", "a.logic.azure.test"
WORKFLOW = f"https://{FLOWS}:443/workflows/ab12/triggers/manual/paths/invoke?api-version=1&sig=x"


def custom(url, /, **secrets):
    fields = {"name": "a", "url": url, "json_data": {"text": "{{body}}"}, "secrets": secrets}
    return kinds.CustomWebhookNotificationBlock, fields


def apprise(url):
    return kinds.SlackWebhook, {"url": url}


# The host that each calls, its class and its fields.
BLOCKS = {
    "mattermost": (CHAT, kinds.MattermostWebhook, {"hostname": CHAT, "token": "dummy"}),
    "apprise": (CHAT, *apprise(f"json://{CHAT}/dummy")),
    "apprise by TLS": (CHAT, *apprise(f"mmosts://{CHAT}/dummy")),
    "custom": (CHAT, *custom(f"http://{CHAT}/dummy")),
    "custom, at a secret URL": (CHAT, *custom("{{url}}", url=f"http://{CHAT}/dummy")),
    "teams": (FLOWS, kinds.MicrosoftTeamsWebhook, {"url": WORKFLOW}),
    "slack": ("hooks.slack.com", *apprise("https://hooks.slack.com/services/T1/B1/C1")),
    "discord": ("discord.com", kinds.DiscordWebhook, {"webhook_id": "1", "webhook_token": "a"}),
    "opsgenie": ("api.opsgenie.com", kinds.OpsgenieWebhook, {"apikey": "dummy"}),
    "pagerduty": (
        "events.pagerduty.com",
        kinds.PagerDutyWebHook,
        {"integration_key": "dummy", "api_key": "dummy"},
    ),
    "twilio": (
        "api.twilio.com",
        kinds.TwilioSMS,
        {"account_sid": "AC" + "0" * 32, "auth_token": "a" * 32}
        | {"from_phone_number": "15555550100", "to_phone_numbers": ["15555550101"]},
    ),
    "sendgrid": (
        "api.sendgrid.com",
        kinds.SendgridEmail,
        {"api_key": "dummy", "sender_email": "a@intra.test", "to_emails": ["b@intra.test"]},
    ),
}


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=receiver")
    hosts = [x509.DNSName(host) for host in {host for host, *_ in BLOCKS.values()}]
    signed = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now, now + timedelta(days=1))
        .add_extension(x509.SubjectAlternativeName(hosts), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    (file := tmp_path_factory.mktemp("tls") / "a.pem").write_bytes(
        secret + signed.public_bytes(pem)
    )
    return file


@pytest.fixture(scope="module")
def servers(certificate):
    tls, bodies = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    tls.load_cert_chain(certificate)

    def receive(request):
        bodies.append(request.body)
        if request.path == "/moved":
            return 307, {"location": "http://elsewhere.test/dummy"}, b""
        return 200, {}, b'{"requestId": "1"}' if "alerts" in request.path else b"ok"

    class Mailbox(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 ready\r\n")
            for line in self.rfile:
                if line.upper().startswith(b"DATA"):
                    self.wfile.write(b"354 go on\r\n")
                    bodies.append(b"".join(iter(self.rfile.readline, b".\r\n")))
                self.wfile.write(b"250 ok\r\n")

    with (
        answering(lambda _: (403, {}, b"")) as proxy,
        answering(receive) as plain,
        answering(receive, tls) as secure,
        socketserver.TCPServer(("127.0.0.1", 0), Mailbox) as mail,
    ):
        Thread(target=mail.serve_forever, daemon=True).start()
        ports = {443: secure.server_port, 25: mail.server_address[1]}
        ports[proxy.server_port] = proxy.server_port
        yield SimpleNamespace(proxy=proxy, plain=plain, ports=ports, bodies=bodies)
        mail.shutdown()


@pytest.fixture
def office(servers, certificate, monkeypatch):
    """Sends with a `no_proxy`. Gives what the receiver got, and what the proxy was asked."""
    resolve = socket.getaddrinfo

    def to_loopback(host, port, *rest, **options):
        own_port = servers.ports.get(port, servers.plain.server_port)
        return resolve("127.0.0.1", own_port, *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", to_loopback)

    def sending(kind, fields, no_proxy):
        del servers.bodies[:], servers.proxy.asked[:]
        settings = {k: v for k, v in os.environ.items() if "prox" not in k.lower()}
        settings |= dict.fromkeys(("http_proxy", "https_proxy"), servers.proxy.url)
        settings |= {"no_proxy": no_proxy, "REQUESTS_CA_BUNDLE": str(certificate)}
        with patch.dict(os.environ, settings, clear=True):
            try:
                send(kind(**fields), "gridcalc: a", "\n".join(LINES))
            except Exception:
                if not servers.proxy.asked:  # which refuses everything
                    raise
        return list(servers.bodies), list(servers.proxy.asked)

    return sending


def test_these_are_all_of_prefects_blocks():
    classes = [kind for kind in vars(kinds).values() if isinstance(kind, type)]
    blocks = {kind for kind in classes if issubclass(kind, NotificationBlock)}
    offered = {kind for kind in blocks if not kind.__name__.endswith("AppriseNotificationBlock")}
    assert offered - {NotificationBlock} == {kind for _, kind, _ in BLOCKS.values()}


@pytest.mark.slow
@pytest.mark.parametrize("name", BLOCKS)
def test_a_host_in_no_proxy_is_called_directly_and_any_other_through_the_proxy(office, name):
    host, *block = BLOCKS[name]
    received, proxied = office(*block, f"[fd00::1],10.0.0.0/8;*.{host}")
    assert (len(received), proxied) == (1, [])
    assert b"a.zarr" in received[0]
    received, proxied = office(*block, "other.test")
    assert received == [] and proxied and all(host in line for line in proxied)


def test_each_request_of_a_block_takes_its_own_way(office):
    received, proxied = office(*apprise(f"json://{CHAT}/a, json://elsewhere.test/b"), CHAT)
    assert (len(received), proxied) == (1, ["POST http://elsewhere.test/b"])
    received, proxied = office(*apprise(f"json://{CHAT}/moved"), CHAT)
    assert (len(received), proxied) == (1, ["POST http://elsewhere.test/dummy"])


def shown(html):
    """The lines that a browser makes of it: only tags break a line."""
    parts, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, _: parts.append("\n" * (tag in ("p", "br")))
    parser.handle_data = lambda text: parts.append(text.replace("\n", " "))
    parser.feed(html)
    parser.close()
    return [line.strip() for line in "".join(parts).splitlines() if line.strip()]


def test_mail_shows_each_line(office):
    [sent], _ = office(*BLOCKS["sendgrid"][1:], "*")
    [content] = json.loads(sent)["content"]
    assert (content["type"], shown(content["value"])) == ("text/html", LINES)

    [sent], _ = office(*apprise("mailto://intra.test:25?from=a@intra.test&to=b@intra.test"), "*")
    message = email.message_from_bytes(sent, policy=email.policy.default)
    assert shown(message.get_body(["html"]).get_content()) == LINES
    assert message.get_body(["plain"]).get_content().splitlines() == LINES


def test_teams_shows_each_line(office):
    [sent], _ = office(*BLOCKS["teams"][1:], "*")
    text = json.loads(sent)["attachments"][0]["content"]["body"][-1]["text"]
    # The text of a card is CommonMark.
    assert shown(MarkdownIt().render(text)) == LINES


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mattermost", "slack", "discord", "custom"])
def test_a_chat_that_keeps_newlines_gets_no_blank_lines_or_tags(office, name):
    [sent], _ = office(*BLOCKS[name][1:], "*")
    assert json.dumps("\n".join(LINES[:2]))[1:-1] in json.dumps(json.loads(sent))
