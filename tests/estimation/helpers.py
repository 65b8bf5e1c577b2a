import io
from collections import Counter

from proved_cli import EstimateOptions, read_log, realizations, realize
from tests.generators import traces_of


def chances(logs, **options):
    """The probability of each realization of the first case."""
    found = realizations(traces_of(logs), limit=None, estimate=EstimateOptions(**options))
    (first,) = (one for one in found if one.variant.cases[0] == "1")
    return Counter(dict(zip(first.realizations, first.probabilities, strict=True)))


def distance(one, other):
    return max(abs(one[word] - other[word]) for word in {*one, *other})


def likeliest_words(source, reading=None, **options):
    data = b"".join(realize(source, reading, likeliest=EstimateOptions(**options)).chunks())
    return [tuple(e.activities[0] for e in trace.events) for trace in read_log(io.BytesIO(data))]
