// A table that sorts, filters and pages. A row is known by its number in the report.

const FEWEST_TO_FILTER = 9;
const MOST_ON_A_PAGE = 20000;
const NATURAL = new Intl.Collator("en", { numeric: true });

function numberIn(text) {
  const angle = /^(-?)(\d+)-(\d\d)-(\d\d\.?\d*)$/.exec(text);
  if (!angle) return parseFloat(text.replace("<", ""));
  const degrees = Number(angle[2]) + angle[3] / 60 + angle[4] / 3600;
  return angle[1] ? -degrees : degrees;
}

function passes(route, [one, other]) {
  return route.some((name, at) => name === one && (route[at - 1] === other || route[at + 1] === other));
}

class ReportTable {
  constructor(section, data, onChoice) {
    Object.assign(this, data);
    this.section = section;
    this.onChoice = onChoice;
    this.faulty = new Set(data.faulty);
    this.all = data.cells[0].map((_, row) => row);
    this.sorted = this.all;
    this.rows = this.all;
    this.start = 0;
    this.chosen = new Set();
    this.cursor = -1;
    this.ends = [...this.roles.keys()].filter((column) => ["point", "frame"].includes(this.roles[column]));
    this.box = section.querySelector(".rows");
    this.body = section.querySelector("tbody");
    this.extent = section.querySelector(".extent");
    this.headings = [...section.querySelectorAll("th")];
    this.addSorting();
    this.addTools();
    this.addChoosing();
    this.describe();
  }

  // Not a <button>, which Chromium leaves blank in the heads that it repeats on paper.
  addSorting() {
    this.headings.forEach((heading, column) => {
      const sorter = element("span", { className: "sorter", title: "Sort", tabIndex: 0 }, ...heading.childNodes);
      sorter.setAttribute("role", "button");
      sorter.onkeydown = (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        this.sortBy(column);
      };
      heading.onclick = () => this.sortBy(column);
      heading.append(sorter);
    });
  }

  addTools() {
    this.filter = element("input", { type: "search", placeholder: "Filter", ariaLabel: `Filter ${this.title}` });
    this.filter.oninput = () => this.update();
    if (this.all.length < FEWEST_TO_FILTER) return;
    const tools = element("div", { className: "tools" }, this.filter);
    if (this.pageRows < this.all.length) {
      const turn = (pages) => () => this.showPage(this.start + pages * this.pageRows);
      const sizes = [this.pageRows, 1000, MOST_ON_A_PAGE].map((size) => new Option(`${counted(size)} rows`, size));
      const size = element("select", { ariaLabel: "Rows on a page" }, ...sizes);
      size.onchange = () => this.setPageRows(Number(size.value));
      tools.append(button("‹", "Previous page", turn(-1)), button("›", "Next page", turn(1)), size);
    }
    this.box.before(tools);
  }

  addChoosing() {
    if (!this.ends.length && !this.routes) return;
    this.section.classList.add("linked");
    this.body.onclick = (event) => {
      const line = event.target.closest("tr");
      if (line && getSelection().isCollapsed) this.chooseAt(this.start + line.sectionRowIndex, true);
    };
    this.box.onkeydown = (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1, Enter: 0 }[event.key];
      if (step === undefined || event.target !== this.box || !this.rows.length) return;
      event.preventDefault();
      const at = this.rows.indexOf(this.cursor);
      this.chooseAt(at < 0 ? this.start : Math.min(Math.max(at + step, 0), this.rows.length - 1), step === 0);
    };
  }

  chooseAt(position, goToMap) {
    const row = this.rows[position];
    const choice = this.routes ? { names: this.routes[row], title: this.cells[0][row] } : { names: this.namesIn(row) };
    this.onChoice(choice, goToMap);
    if (this.routes) this.mark([row]);
    this.cursor = row;
    if (!goToMap) this.reveal(row, "nearest");
  }

  // The station comes first. Photos and models stand on the map in brackets.
  namesIn(row) {
    const named = this.ends.filter((column) => this.cells[column][row]);
    return named.map((column) => {
      const name = this.cells[column][row];
      return this.roles[column] === "frame" ? `[${name}]` : name;
    });
  }

  // The rows about one point, or about the side between two.
  rowsAbout(names) {
    if (this.routes) return names.length === 2 ? this.sorted.filter((row) => passes(this.routes[row], names)) : [];
    if (!names.length || !this.ends.length) return [];
    if (names.length === 1 && this.ends.length > 1) return [];
    return this.sorted.filter((row) => {
      const own = this.namesIn(row);
      return names.every((name) => own.includes(name)) && names.includes(own[0]);
    });
  }

  mark(rows) {
    this.chosen = new Set(rows);
    [...this.body.rows].forEach((line, at) => line.classList.toggle("chosen", this.chosen.has(this.rows[this.start + at])));
  }

  reveal(row, block = "center") {
    if (!this.rows.includes(row)) {
      this.filter.value = "";
      this.update();
    }
    const position = this.rows.indexOf(row);
    const start = position - (position % this.pageRows);
    if (start !== this.start) this.showPage(start);
    this.cursor = row;
    this.body.rows[position - start].scrollIntoView({ block });
  }

  // Ascending, descending, and then again in the order of the report.
  sortBy(column) {
    const order = { null: "ascending", ascending: "descending" }[this.headings[column].getAttribute("aria-sort")];
    for (const heading of this.headings) heading.removeAttribute("aria-sort");
    this.sorted = this.all;
    if (order) {
      this.headings[column].setAttribute("aria-sort", order);
      const keys = this.keysOf(column);
      const sign = order === "ascending" ? 1 : -1;
      const known = this.all.filter((row) => !Number.isNaN(keys[row]));
      const blank = this.all.filter((row) => Number.isNaN(keys[row]));
      this.sorted = known.sort((one, other) => sign * (keys[one] - keys[other])).concat(blank);
    }
    this.update();
  }

  keysOf(column) {
    const cells = this.cells[column];
    if (this.roles[column] === "number") return cells.map(numberIn);
    const ranks = new Map([...new Set(cells)].sort(NATURAL.compare).map((text, rank) => [text, rank]));
    return cells.map((text) => ranks.get(text));
  }

  // A word that is an id finds that point alone: 1 does not find 17, nor 0.125.
  testFor(word) {
    const idsIn = (row) => this.routes?.[row] ?? this.ends.map((column) => this.cells[column][row]);
    const isId = (row) => idsIn(row).some((name) => name.toLowerCase() === word);
    if (this.all.some(isId)) return isId;
    return (row) => this.cells.some((column) => column[row].toLowerCase().includes(word));
  }

  update() {
    const words = this.filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    this.rows = words.reduce((rows, word) => rows.filter(this.testFor(word)), this.sorted);
    this.showPage(0);
  }

  setPageRows(count) {
    this.pageRows = count;
    this.showPage(0);
  }

  showPage(start) {
    if (start < 0 || (start > 0 && start >= this.rows.length)) return;
    this.start = start;
    const page = document.createDocumentFragment();
    for (const row of this.rows.slice(start, start + this.pageRows)) page.append(this.line(row));
    this.body.replaceChildren(page);
    this.box.scrollTop = 0;
    this.describe();
  }

  line(row) {
    const cells = this.cells.map((cells, column) => element("td", { className: this.roles[column] }, cells[row]));
    const line = element("tr", {}, ...cells);
    line.classList.toggle("faulty", this.faulty.has(row));
    line.classList.toggle("chosen", this.chosen.has(row));
    return line;
  }

  // This line is printed too, so that a part of a table is never taken for the whole.
  describe() {
    const sentences = [];
    if (this.rows.length < this.all.length) {
      sentences.push(`${counted(this.rows.length)} of ${counted(this.all.length)} rows match “${this.filter.value}”.`);
    }
    if (this.rows.length > this.pageRows) {
      const last = Math.min(this.start + this.pageRows, this.rows.length);
      sentences.push(`Rows ${counted(this.start + 1)} to ${counted(last)} of ${counted(this.rows.length)}.`);
    }
    this.extent.textContent = sentences.join(" ");
  }
}
