"""Finds the proxy and the TLS certificates with which to reach a URL from an office network."""

import ipaddress
import json
import os
import re
import ssl
import urllib.request
from contextlib import suppress
from fnmatch import fnmatchcase
from urllib.parse import urlsplit

# The user's own settings, for the processes in which `proxy_settings` has replaced them.
_KEPT = "GRIDCALC_PROXIES"
_DEFAULT_PORTS = {"http": 80, "https": 443}
_FROM_SYSTEM = "system"


def proxy_for(url: str) -> str | None:
    """The proxy's URL. None for loopback, for a host in `no_proxy`, and where none is set."""
    parts, proxies = urlsplit(url), _proxies()
    host, port = (parts.hostname or "").rstrip("."), parts.port or _DEFAULT_PORTS.get(parts.scheme)
    proxy = proxies.get(parts.scheme) or proxies.get("all")
    exceptions = re.split(r"[,;\s]+", proxies.get("no", "").lower())
    if not proxy or _is_this_machine(host) or any(_covers(e, host, port) for e in exceptions):
        return None
    if _FROM_SYSTEM in proxies and _system("proxy_bypass", host):
        return None
    return re.sub("^socks://", "socks5://", proxy) if "://" in proxy else f"http://{proxy}"


def has_proxies() -> bool:
    """Whether the environment or the system has any proxy setting."""
    return bool(_proxies())


def proxy_settings(proxy: str | None) -> dict[str, str]:
    """Environment variables that make Prefect's clients use this proxy, or none if it is None.

    Left alone, they would send loopback through a proxy, and fail on many an ordinary `no_proxy`.
    """
    if not (proxies := _proxies()):
        return {}
    through = dict.fromkeys(("http_proxy", "https_proxy", "all_proxy"), proxy) if proxy else {}
    direct = "localhost,127.0.0.1" if proxy else "*"
    return {_KEPT: json.dumps(proxies), "no_proxy": direct, **through}


def trusted_certificates() -> ssl.SSLContext:
    """A TLS context that trusts the system's certificates, Mozilla's and SSL_CERT_FILE's."""
    import certifi
    import truststore

    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(certifi.where())
    if own := os.environ.get("SSL_CERT_FILE"):
        with suppress(OSError):
            context.load_verify_locations(own)
    return context


def _proxies() -> dict[str, str]:
    if _KEPT in os.environ:
        return json.loads(os.environ[_KEPT])
    found = urllib.request.getproxies_environment()
    if found.keys() <= {"no"} and isinstance(system := _system("getproxies"), dict) and system:
        found |= system | {_FROM_SYSTEM: "yes"}
    return found


def _system(function: str, *arguments: str) -> object:
    """Asks the proxy settings of Windows or macOS, which Python ignores once no_proxy is set."""
    for source in ("registry", "macosx_sysconf"):
        if ask := getattr(urllib.request, f"{function}_{source}", None):
            return ask(*arguments)
    return None


def _is_this_machine(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
    address = getattr(address, "ipv4_mapped", None) or address
    return address.is_loopback or address.is_unspecified


def _covers(entry: str, host: str, port: int | None) -> bool:
    """Whether an entry of `no_proxy` matches: a domain, address, network or pattern, and port."""
    entry = entry.rpartition("://")[2].rstrip("/")
    if with_port := re.fullmatch(r"(\[.*\]|[^:]*):(\d{1,5})", entry):
        entry = with_port[1] if int(with_port[2]) == port else ""
    entry = entry.replace("[", "").replace("]", "")
    if entry == "<local>":
        return "." not in host and ":" not in host
    with suppress(ValueError):
        return ipaddress.ip_address(host) in ipaddress.ip_network(entry, strict=False)
    domain = entry.removeprefix("*.").strip(".")
    return bool(domain) and (fnmatchcase(host, domain) or fnmatchcase(host, f"*.{domain}"))
