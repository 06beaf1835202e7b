"""An engineer in Chromium, who reaches each form by its links and types only what it does not hold yet."""

import re
from urllib.parse import quote, unquote

from playwright.sync_api import expect

from compliance.engine.scope import lies_under

_HELD = """form => Object.fromEntries([...form.querySelectorAll('input[name], select[name], textarea[name]')]
    .map(field => [field.name, [field.type, field.value]]))"""


def _text(value):
    if isinstance(value, list):
        return "; ".join(map(str, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _fields_of(entry):
    """An entry's values by the names of its form's fields."""
    fields = {}
    for key, value in entry.items():
        if key in ("profile", "sweep_profile"):
            rows = value.get("stages") or value["ranges"]
            fields["profile-source"] = value["source"]
            fields |= {f"profile-{n}-{name}": row[name] for n, row in enumerate(rows, 1) for name in row}
        elif isinstance(value, dict):
            fields |= {f"{key}-{name}": each for name, each in value.items()}
        elif key == "uncertainty" and "analysis" in entry:
            fields["uncertainty-spectrum"] = value
        else:
            fields[key] = re.sub(r" \(v\d+\)$", "", value) if key == "setup" else value
    # These decide which other fields are shown, and what is carried into them.
    first = ("quantity", "analysis", "condition", "supply")
    return {key: fields[key] for key in first if key in fields} | fields


class Engineer:
    def __init__(self, page, url):
        self.page, self.url, self.campaign = page, url, ""
        self._clauses = {}

    def follow(self, name):
        self.page.get_by_role("link", name=name).first.click()

    def submit(self, name, within=None):
        with self.page.expect_navigation():
            (within or self.page).get_by_role("button", name=name).first.click()
        assert not self.page.locator(".errorlist").all_inner_texts(), self.page.url

    def fill(self, form, values):
        held = form.evaluate(_HELD)
        for name, value in values.items():
            (kind, text), field = held[name], form.locator(f'[name="{name}"]')
            if kind == "datetime-local":
                value = value[:16]
            if kind != "checkbox" and text == _text(value):
                continue
            if not field.first.is_visible():
                for fold in field.first.locator("xpath=ancestor::details[not(@open)]/summary").all():
                    fold.click()
            if kind == "checkbox":
                for box in field.all():
                    box.set_checked(value is True or box.get_attribute("value") in value)
            elif kind == "select-one":
                field.select_option(_text(value))
                held = form.evaluate(_HELD)
            else:
                field.fill(_text(value))

    def start(self, model, received_on, standards, declaration):
        self.page.goto(f"{self.url}/clients/")
        self.follow("Simulated manufacturer")
        self.follow("Register a product")
        self.fill(self.page.locator("main form"), {"model": model})
        self.submit("Register product")
        self.follow("Receive a sample")
        self.fill(self.page.locator("main form"), {"serial": "1", "received_on": received_on})
        self.submit("Receive sample")
        self.follow("Start a campaign")
        self.fill(self.page.locator("main form"), {"standards": standards})
        self.submit("Start campaign")
        self.fill(self.page.locator("main form:has(select)").first, declaration)
        self.submit("Save declaration")
        self.campaign = self.page.url

    def inspect_all(self):
        self.page.goto(self.campaign)
        self.follow("Grid")
        self.page.locator("#id_part").select_option("findings")
        self.submit("Show")
        self.page.locator("#common [data-key=note]").fill("Simulated finding: as required.")
        for cell in self.page.locator("tbody [data-key=value]").all():
            cell.fill("yes")
        self.submit("Record the filled rows")

    def _open(self, standard, number):
        """The page of the clause that has this number, or a part with it."""
        if (standard, number) not in self._clauses:
            self.page.goto(self.campaign)
            urls = self.page.locator(f'a[href*="/clauses/{standard}/"]').evaluate_all(
                "all => all.map(a => a.href)"
            )
            pages = {unquote(url.split("/")[-2]): url.partition("?")[0] for url in urls}
            self._clauses[standard, number] = pages[max((n for n in pages if lies_under(number, n)), key=len)]
        if not self.page.url.startswith(self._clauses[standard, number]):
            self.page.goto(self._clauses[standard, number])

    def expose(self, note):
        entry = dict(note.entry)
        standard, clause = entry.pop("standard"), entry.pop("clause")
        self._open(standard, clause)
        self.page.locator(f'a[href$="exposures/new/?standard={standard}&clause={quote(clause)}"]').click()
        form = self.page.locator("form.record")
        if note.files:
            form.locator("[name=logs]").set_input_files(note.files)
        # The form leaves out a parameter that the declaration rules out.
        asked = form.evaluate(_HELD)
        fields = _fields_of(entry)
        self.fill(form, {k: fields[k] for k in fields if k in asked or not k.startswith("parameters-")})
        self.submit("Save", form)

    def measure(self, note, check):
        self._open(check["standard"], check["clause"])
        point = self.page.locator(f'.points tr:not([aria-current]) a[href="?check={quote(check["key"])}"]')
        if point.count():
            with self.page.expect_navigation():
                point.first.click()
        kind = "capture" if note.files else "reading"
        form = self.page.locator(f"form:has([name=form][value={kind}])")
        if not form.is_visible():
            form.locator("xpath=../summary").click()
        if note.files:
            form.locator("[type=file]").set_input_files(note.files)
        self.fill(form, _fields_of(note.entry))
        self.submit("Upload" if note.files else "Save reading", form)
        if note.files:
            expect(self.page.locator(".added")).to_contain_text(re.compile(r"serves \d+ clause"))

    def modify_and_retest(self, clause):
        self.page.goto(self.campaign)
        self.follow("Retest")
        self.follow("record the modification")
        self.fill(self.page.locator("main form"), {"description": "A screen was fitted."})
        self.submit("Save")
        expect(self.page.get_by_label(clause)).to_be_checked()
        self.fill(self.page.locator("main form"), {"reason": "It was modified."})
        self.submit("Set these results aside")
        self.submit("Clear this failure and save")

    def sees(self, verdict):
        self.page.goto(self.campaign)
        expect(self.page.locator("h1 .verdict")).to_have_text(verdict)
