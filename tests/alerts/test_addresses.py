"""Each address of a URL on its own: refusals, retries, and what a chat is shown."""

import logging
import subprocess

import pytest

from spillwatch.alerts.delivery import deliver
from spillwatch.alerts.recipients import URLS, read_recipients
from spillwatch.db.alerts import outbox
from spillwatch.db.alerts.outbox import Notice
from tests.db.rows import column, query
from tests.servers.prometheus import amtool
from tests.shared import ROOT

GOOD, DEAD = "risk@example.com", "left@example.com"


def queue(database, names, *titles):
    with database.transaction() as connection:
        for title in titles:
            outbox.add(connection, "p", Notice("critical", title, "body"), names)


def queued_for(database, url, *titles):
    recipients = read_recipients({URLS: url})
    queue(database, [each.name for each in recipients], *titles)
    return recipients


def received(mailbox, address):
    return [each["Subject"] for each in mailbox.messages if each["To"] == address]


@pytest.mark.parametrize("second", [",", "&cc=", "&bcc="])
def test_a_dead_address_is_given_up_and_the_other_gets_one_copy(database, mailbox, second):
    mailbox.refusals[DEAD] = "550 5.1.1 No such user"
    recipients = queued_for(database, mailbox.url + second + DEAD, "opened", "ended")
    assert deliver(database, recipients) == [f"mailto #1 ({DEAD})"]
    assert deliver(database, recipients, early=True) == []
    assert received(mailbox, GOOD) == ["opened", "ended"]
    rows = query(database, "SELECT status, attempts, refusal FROM notifications ORDER BY 1")
    assert rows == [("abandoned", 1, "SMTP 550")] * 2 + [("sent", 1, None)] * 2


@pytest.mark.parametrize("answer", ["451 Try later", "530 Sign in first"])
def test_an_address_that_may_return_waits_alone(database, mailbox, answer):
    mailbox.refusals[DEAD] = answer
    recipients = queued_for(database, f"{mailbox.url},{DEAD}", "opened", "ended")
    for _ in range(2):
        assert deliver(database, recipients, early=True) == [f"mailto #1 ({DEAD})"]
    assert received(mailbox, GOOD) == ["opened", "ended"]
    mailbox.refusals.clear()
    assert deliver(database, recipients, early=True) == []
    assert received(mailbox, GOOD) == received(mailbox, DEAD) == ["opened", "ended"]


def test_what_waits_follows_when_a_url_gains_or_loses_an_address(database, mailbox):
    queue(database, ["mailto #1"], "opened")
    assert deliver(database, queued_for(database, f"{mailbox.url},{DEAD}", "ended")) == []
    assert received(mailbox, GOOD) == received(mailbox, DEAD) == ["opened", "ended"]
    queued_for(database, f"{mailbox.url},{DEAD}", "again")
    deliver(database, read_recipients({URLS: mailbox.url}))
    assert received(mailbox, GOOD) == ["opened", "ended", "again"]


@pytest.mark.parametrize(
    ("code", "status"), [(410, "abandoned"), (400, "abandoned"), (401, "pending"), (429, "pending")]
)
def test_a_webhook_is_given_up_only_on_a_final_answer(database, webhook, code, status, caplog):
    caplog.set_level(logging.CRITICAL)
    caplog.handler.setLevel(logging.DEBUG)
    webhook.status = code
    assert deliver(database, queued_for(database, webhook.url, "opened")) == ["json #1"]
    assert column(database, "SELECT status FROM notifications") == [status]
    assert [each for each in caplog.records if each.name.startswith("apprise")] == []


def test_each_channel_of_a_chat_is_a_recipient(database, webhook):
    url = f"mmost://{webhook.address}/token?channels=credit,risk"
    recipients = queued_for(database, url, "opened")
    assert [each.name for each in recipients] == ["mmost #1 (1)", "mmost #1 (2)"]
    deliver(database, recipients)
    assert [each["channel"] for each in webhook.messages] == ["credit", "risk"]


def test_a_name_is_no_mention_link_or_formatting_in_a_chat(webhook, monkeypatch):
    urls = f"mmost://{webhook.address}/token slack://T000/B000/XXXX {webhook.url}"
    recipients = read_recipients({URLS: urls})
    monkeypatch.setattr(recipients[1]._apprise[0], "webhook_url", f"http://{webhook.address}")
    link = "http://127.0.0.1:8400/?panel=a_&name=%40here#top"
    notice = Notice("critical", "[critical] @here", f"IT_bks, _a_ *b* [c](d) <!all> @all\n{link}")
    assert all(each.send(notice).sent for each in recipients)
    mattermost, slack, program = webhook.messages
    assert mattermost["text"].splitlines() == [
        "[critical] @\u200bhere",
        "IT_bks, \\_a\\_ \\*b\\* [c]\\(d) &lt;!all\\> @\u200ball",
        link,
    ]
    assert slack["attachments"][0]["title"] == "[critical] @\u200bhere"
    assert "@all" not in slack["attachments"][0]["text"]
    assert (program["title"], program["message"]) == (notice.title, notice.body)


def test_alertmanager_lets_no_mention_through_either():
    files = f"--template.glob={ROOT}/alerts/alertmanager/*.tmpl"
    text = '--template.text={{ template "spillwatch.slack.escape" "@here <!all>" }}'
    shown = subprocess.check_output([amtool(), "template", "render", files, text])
    assert shown.decode() == "@\u200bhere &lt;!all&gt;"


def test_the_service_exports_a_refusal(spillwatch, database, mailbox):
    mailbox.refusals[DEAD] = "550 No such user"
    url = f"{mailbox.url},{DEAD}"
    deliver(database, queued_for(database, url, "opened"))
    with spillwatch.serve(env={URLS: url}) as service:
        metrics = service.get("/metrics").text
    for address, count in ((GOOD, 0), (DEAD, 1)):
        assert f'refused_messages{{recipient="mailto #1 ({address})"}} {count}.0' in metrics
