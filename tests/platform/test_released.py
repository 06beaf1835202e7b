from tests.platform.surface import present, released


def test_all_that_a_release_offered_is_still_there():
    now, then = present(), released()
    assert len(then) > 400
    assert [subject for subject in then if subject not in now] == []
    assert {subject: words - now[subject] for subject, words in then.items() if words - now[subject]} == {}
