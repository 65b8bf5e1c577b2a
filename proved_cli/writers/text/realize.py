"""`realize --all` as text."""

from proved_cli.behavior.realizations import Realizations
from proved_cli.errors import plural
from proved_cli.writers.realizations import RealizationListing
from proved_cli.writers.text.page import Page
from proved_cli.writers.view import View
from proved_cli.writers.words import percent


def realizations_text(result: RealizationListing, view: View) -> bytes:
    """The realizations of each variant that is shown, and how many variants are left out."""
    page = Page(view.screen)
    shown = list(result.shown)
    for listed in shown:
        _variant(page, listed)
    if not result.variants:
        page.line("The log has no traces.")
    page.left_out(len(shown), result.variants, "variant")
    return page.finish()


def _variant(page: Page, listed: Realizations) -> None:
    """Write the realizations of one variant: numbered, or with chances the likeliest first."""
    variant, count = listed.variant, plural(len(listed.realizations), "realization")
    page.heading(
        f"Variant {variant.id}, {plural(variant.count, 'case')}: "
        + (count if listed.complete else f"stopped after {count}")
    )
    words = [", ".join(word) or "(empty)" for word in listed.realizations]
    if listed.probabilities is None:
        page.table([">", "~"], ([str(number), word] for number, word in enumerate(words, 1)))
    else:
        chances = listed.probabilities
        by_chance = sorted(range(len(words)), key=lambda at: -chances[at])
        page.table([">Chance", "~"], ([percent(chances[at]), words[at]] for at in by_chance))
        page.note(f"Estimates for case {variant.cases[0]}.")
    if not listed.complete:
        page.note("The list is not complete. --limit N sets its length.")
