import threading

from gravred.errors import InputError


def until_cancelled(started):
    def work(progress):
        started.set()
        while True:
            progress.report(0.5)
            threading.Event().wait(0.002)

    return work


def test_a_newer_request_cancels_the_older_and_only_it_is_answered(user):
    worker, started, answers = user.window.document.jobs.worker(user.window), threading.Event(), []
    worker.start(until_cancelled(started), answers.append, cancelled=lambda: answers.append("cancelled"))
    assert started.wait(30)
    worker.start(lambda _: "finished, but too late", answers.append)
    worker.start(
        lambda _: threading.current_thread(),
        lambda thread: answers.append((thread, threading.current_thread())),
    )
    user.settle()
    [(worked_on, answered_on)] = answers
    assert worked_on is not threading.main_thread()
    assert answered_on is threading.main_thread()


def test_the_status_bar_shows_and_cancels_labelled_work(user, qtbot):
    jobs, started, answers = user.window.document.jobs, threading.Event(), []
    jobs.worker(user.window).start(
        until_cancelled(started),
        answers.append,
        cancelled=lambda: answers.append("cancelled"),
        label="Comparing",
    )
    qtbot.waitUntil(lambda: user.window.status.progress.value() == 500, timeout=30_000)
    assert "Comparing…" in user.texts()
    user.click("Cancel")
    assert answers == ["cancelled"]
    assert jobs.shut_down(30)


def test_bad_input_in_a_job_is_one_message(user):
    def work(_):
        raise InputError("it is <b>empty</b>.", "a.csv", 3)

    user.expect("OK")
    user.window.document.jobs.worker(user.window).start(work, print)
    user.settle()
    assert user.messages == ["a.csv, line 3: it is <b>empty</b>."]
