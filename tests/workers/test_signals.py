import signal

import pytest

from workers.signals import on_stop_signals


@pytest.mark.parametrize(("before", "expected"), [(signal.SIG_DFL, [signal.SIGHUP]), (signal.SIG_IGN, [])])
def test_a_hang_up_is_handled_unless_nohup_ignores_it_and_the_old_handler_returns(before, expected):
    original, heard = signal.signal(signal.SIGHUP, before), []
    try:
        with on_stop_signals(lambda number, _: heard.append(number)):
            signal.raise_signal(signal.SIGHUP)
        assert heard == expected
        assert signal.getsignal(signal.SIGHUP) == before
    finally:
        signal.signal(signal.SIGHUP, original)
