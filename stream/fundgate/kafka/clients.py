"""aiokafka clients, set up for fundgate's topics, that fail with a message a user can act on."""

import asyncio
import logging
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterator
from contextlib import (
    AbstractAsyncContextManager,
    asynccontextmanager,
    closing,
    contextmanager,
    suppress,
)
from typing import Any, Final, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, errors
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.metadata import MetadataRequest

from fundgate.errors import UserError
from fundgate.events.codec import MAX_EVENT_BYTES
from fundgate.kafka import header_names, leaving
from fundgate.kafka.connection import Connection
from fundgate.kafka.failover import add_failover

# Above an event's limit, so that it is the gate that refuses a larger one, and says so.
MAX_RECORD_BYTES: Final = 2 * MAX_EVENT_BYTES
_CONNECT_TIMEOUT_S: Final = 5
_REQUEST_TIMEOUT_MS: Final = 30_000
_CLOSE_TIMEOUT_S: Final = 5
_DAY_MS: Final = 86_400_000
_SILENCE: Final = "it did not answer in time"
# OpenSSL's codes for what it minds only under VERIFY_X509_STRICT, Python's default since 3.13.
_STRICT_CODES: Final = range(78, 94)
_STRICT_ADVICE: Final = (
    "Python 3.13 and later hold certificates strictly to RFC 5280. Issue the authority's again, "
    "with the same key and subject, adding `-addext basicConstraints=critical,CA:TRUE -addext "
    "keyUsage=critical,keyCertSign,cRLSign` to `openssl req -x509`; a broker's needs "
    "`authorityKeyIdentifier=keyid`. Or run fundgate on Python 3.11 or 3.12"
)

Result = TypeVar("Result")

# aiokafka logs each failed attempt. Without a handler, Python would print those as well.
logging.getLogger("aiokafka").addHandler(logging.NullHandler())
header_names.tolerate()
leaving.insist()


class KafkaUnavailable(UserError):
    """No broker could be reached, or one stopped answering. Trying again may help."""


def run(main: Coroutine[Any, Any, Result]) -> Result:
    """`asyncio.run`, on uvloop where there is one."""
    try:
        from uvloop import new_event_loop
    except ImportError:
        return asyncio.run(main)
    with asyncio.Runner(loop_factory=new_event_loop) as runner:
        return runner.run(main)


@contextmanager
def explained(connection: Connection) -> Iterator[None]:
    """Turn aiokafka's errors into a `UserError`."""
    try:
        yield
    except (
        errors.TopicAuthorizationFailedError,
        errors.GroupAuthorizationFailedError,
        errors.ClusterAuthorizationFailedError,
    ) as error:
        raise UserError(f"Kafka's ACLs do not allow this: {error}") from None
    except errors.InvalidSessionTimeoutError:
        raise UserError(
            "the session timeout is outside the broker's group.min.session.timeout.ms and "
            "group.max.session.timeout.ms"
        ) from None
    except errors.MessageSizeTooLargeError:
        raise UserError(
            f"a record is larger than its topic's max.message.bytes; raise that to "
            f"{MAX_RECORD_BYTES} on the {connection.prefix} topics"
        ) from None
    except errors.KafkaError as error:
        raise KafkaUnavailable(f"Kafka at {connection.brokers} failed: {error}") from None


@asynccontextmanager
async def producer(connection: Connection, **options: Any) -> AsyncIterator[AIOKafkaProducer]:
    """A started producer that waits for every replica. Await what you send before leaving."""
    defaults = {"acks": "all", "max_request_size": MAX_RECORD_BYTES, "max_batch_size": 256 * 1024}
    client = AIOKafkaProducer(**_common(connection) | defaults | options)
    add_failover(client.client)
    async with _started(connection, client.start, lambda: _stop_producer(client)):
        yield client


def publisher(connection: Connection) -> AbstractAsyncContextManager[AIOKafkaProducer]:
    """A producer for the events topic: it compresses, and a retry neither repeats nor reorders."""
    return producer(connection, enable_idempotence=True, compression_type="lz4")


@asynccontextmanager
async def consumer(connection: Connection, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
    """A started consumer, with nothing assigned, that never sees an aborted transaction."""
    defaults = {
        "enable_auto_commit": False,
        "auto_offset_reset": "earliest",
        "isolation_level": "read_committed",
        "fetch_max_wait_ms": connection.fetch_wait_ms,
    }
    client = AIOKafkaConsumer(**_common(connection) | defaults | options)
    add_failover(client._client)
    async with _started(connection, client.start, lambda: _stop_consumer(client)):
        yield client


@asynccontextmanager
async def admin(connection: Connection) -> AsyncIterator[AIOKafkaAdminClient]:
    # A refresh lists the whole cluster, which is slow. A failed request forces one anyway.
    client = AIOKafkaAdminClient(**_common(connection), metadata_max_age_ms=_DAY_MS)
    add_failover(client._client)
    async with _started(connection, client.start, client.close):
        yield client


def _common(connection: Connection) -> dict[str, Any]:
    timing = {"request_timeout_ms": _REQUEST_TIMEOUT_MS, "retry_backoff_ms": 50}
    return {"client_id": "fundgate", **timing, **connection.client_options()}


@asynccontextmanager
async def _started(
    connection: Connection,
    start: Callable[[], Awaitable[None]],
    stop: Callable[[], Awaitable[None]],
) -> AsyncIterator[None]:
    try:
        with explained(connection):
            try:
                async with asyncio.timeout(_CONNECT_TIMEOUT_S * len(connection.broker_list)):
                    await start()
            except (errors.KafkaConnectionError, TimeoutError):
                raise await _diagnose(connection) from None
            yield
    finally:
        await stop()


async def _finishes(stopping: Awaitable[None]) -> bool:
    """aiokafka's tasks may outlast a cancellation while the broker is away, so do not await it."""
    task = asyncio.ensure_future(stopping)
    task.add_done_callback(lambda done: done.cancelled() or done.exception())
    await asyncio.wait([task], timeout=_CLOSE_TIMEOUT_S)
    return not task.cancel() and not task.cancelled() and task.exception() is None


async def _stop_producer(client: AIOKafkaProducer) -> None:
    if not await _finishes(client.stop()):
        await _finishes(client._sender.close())
        await _finishes(client.client.close())


async def _stop_consumer(client: AIOKafkaConsumer) -> None:
    if not await _finishes(client.stop()):
        if client._fetcher is not None:
            await _finishes(client._fetcher.close())
        await _finishes(client._client.close())


async def _diagnose(connection: Connection) -> UserError:
    """aiokafka only logs why it could not connect, so try once more and look at the cause."""
    found = await asyncio.gather(*(_fault_at(each, connection) for each in connection.broker_list))
    # A broker that refuses a login or a certificate says more than one that is away.
    return min(found, key=lambda e: (isinstance(e, KafkaUnavailable), str(e).endswith(_SILENCE)))


async def _fault_at(address: str, connection: Connection) -> UserError:
    host, port, _ = collect_hosts(address)[0]
    cause, options = _SILENCE, connection.security_options()
    try:
        with suppress(TimeoutError):
            async with asyncio.timeout(_CONNECT_TIMEOUT_S / 2):
                link = await create_conn(host, port, **options)
                with closing(link):
                    await link.send(MetadataRequest([]))
    except ssl.SSLCertVerificationError as error:
        is_strict = options["ssl_context"].verify_flags & ssl.VERIFY_X509_STRICT
        is_for_strictness = is_strict and error.verify_code in _STRICT_CODES
        advice = _STRICT_ADVICE if is_for_strictness else "Check --tls-ca"
        return UserError(
            f"cannot trust Kafka at {connection.brokers}: {error.verify_message}. {advice}"
        )
    except (errors.SaslAuthenticationFailed, errors.UnsupportedSaslMechanismError):
        return UserError(
            f"Kafka at {connection.brokers} refused the {connection.sasl_mechanism} login of "
            f"{connection.sasl_username}. Check the password and --sasl-mechanism"
        )
    except (errors.KafkaError, ssl.SSLError, ConnectionResetError):
        cause = "it closed the connection. Check the TLS and SASL options against its listener"
    except ConnectionRefusedError:
        cause = "the connection was refused. Is a broker running there?"
    except OSError as error:
        cause = error.strerror or str(error)
    return KafkaUnavailable(f"cannot reach Kafka at {connection.brokers}: {cause}")
