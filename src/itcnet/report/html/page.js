// Ties the maps to the tables: what is chosen in one is marked in all.

const HINT = "Click a point or a sight to find its row, or a row to find it here.";

async function unpacked(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

class ReportPage {
  constructor(data) {
    const sections = document.querySelectorAll("section.table");
    const figures = document.querySelectorAll("aside figure");
    const fromTable = (choice, goToMap) => this.findOnMap(choice, goToMap);
    const fromMap = (names) => this.findInTables(names);
    this.tables = data.tables.map((table, number) => new ReportTable(sections[number], table, fromTable));
    this.maps = data.maps.flatMap((map, number) => (map ? [new ReportMap(figures[number], map, fromMap)] : []));
    this.status = element("p", { className: "status", ariaLive: "polite" }, HINT);
    if (this.maps.length) this.addFinder();
    this.addPrinting();
  }

  addFinder() {
    const finder = element("input", { type: "search", placeholder: "Find a point", ariaLabel: "Find a point" });
    finder.onkeydown = (event) => {
      if (event.key === "Enter") this.findPoint(finder.value.trim());
    };
    document.querySelector("aside").append(element("div", { className: "finder" }, finder, this.status));
  }

  findPoint(name) {
    if (!this.maps.some((map) => map.index.has(name))) {
      this.status.replaceChildren(name ? `Point ${name} is not on the map.` : HINT);
      return;
    }
    this.findInTables([name]);
    for (const map of this.maps) map.reveal();
  }

  // Marks a point or a sight everywhere, and lists the tables that have rows about it.
  choose(names) {
    for (const map of this.maps) map.mark(names);
    const places = [];
    for (const table of this.tables) {
      const rows = table.rowsAbout(names);
      table.mark(rows);
      if (rows.length) places.push({ table, row: rows.find((row) => table.faulty.has(row)) ?? rows[0] });
    }
    const links = places.map(({ table, row }) => button(table.title, `Go to ${table.title}`, () => table.reveal(row)));
    const what = `${names.length === 1 ? "Point" : "Sight"} ${names.join(" – ")}`;
    this.status.replaceChildren(...(names.length ? [element("b", {}, what), ...links] : [HINT]));
    return places;
  }

  findInTables(names) {
    const places = this.choose(names);
    const rejected = places.find(({ table, row }) => names.length > 1 && !table.routes && table.faulty.has(row));
    const place = rejected ?? places[0];
    place?.table.reveal(place.row);
  }

  chooseRoute(names, title) {
    for (const map of this.maps) map.mark(names, true);
    for (const table of this.tables) table.mark([]);
    this.status.replaceChildren(element("b", {}, title));
  }

  // Only a route has a title.
  findOnMap({ names, title }, goToMap) {
    if (title) this.chooseRoute(names, title);
    else this.choose(names);
    for (const map of this.maps) map.reveal();
    if (!this.maps.length) return;
    const inView = this.maps.find((map) => map.figure.offsetParent) ?? this.maps[0];
    inView.figure.previousElementSibling.control.checked = true;
    if (goToMap) inView.view.scrollIntoView({ block: "nearest" });
  }

  // On paper the maps are whole, and so is the list of coordinates.
  addPrinting() {
    const list = this.tables.find((table) => table.section.classList.contains("coordinates"));
    let pageRows;
    addEventListener("beforeprint", () => {
      for (const map of this.maps) map.reset();
      pageRows = list?.pageRows;
      list?.setPageRows(MOST_ON_A_PAGE);
    });
    addEventListener("afterprint", () => list?.setPageRows(pageRows));
  }
}

unpacked(document.getElementById("data").textContent).then((data) => {
  new ReportPage(data);
  document.documentElement.classList.add("ready");
});
