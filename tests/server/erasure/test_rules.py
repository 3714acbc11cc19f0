from copy import deepcopy

from hypothesis import given, settings
from hypothesis import strategies as st

from gatehouse.server.erasure.rules import ErasedPerson, Redaction

# A tenant chooses its roles' ids and its payloads' keys, so any of these can stand anywhere.
KEYS = st.sampled_from(["id", "name", "email", "roles", "link", "label", "invited_by", "for_user", "external_id"])
LEAVES = st.sampled_from([None, 1, True, "", "ana", "Ana", "ana@example.test", "[erased]"])
DOCUMENTS = st.recursive(
    LEAVES, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner), max_leaves=12
)


@settings(max_examples=150)
@given(st.dictionaries(KEYS, LEAVES | DOCUMENTS, min_size=3), st.booleans())
def test_no_document_stops_an_erasure_and_it_says_whether_it_changed_one(document, is_payload):
    person = ErasedPerson("ana")
    person.learn_address("ana@example.test")
    person.learn("name", "Ana")
    redaction, after = Redaction(person, "acme"), deepcopy(document)
    if is_payload:
        after = redaction.of_payload(after)
    else:
        redaction.of_record(after)
    assert redaction.changed == (after != document)
