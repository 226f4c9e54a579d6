import { conditionOf } from "../data/condition.js";
import { Link } from "../data/link.js";
import { fromTemplate } from "../dom.js";
import { Tile } from "./tile.js";

const BEST_ASPECT = 3;
const LEAST_TILE_PX = 190;
const LEAST_ROW_PX = 86;

/** A tile for every bed, sized to fill the screen. */
export class Overview {
  bed = null;
  #parts = fromTemplate("overview");
  #tiles = new Map();
  #order = "";
  #ward;
  #link;

  constructor(ward) {
    this.root = this.#parts.root;
    this.#ward = ward;
    this.#link = new Link({ type: "wave,quality", lead: "fused" }, {
      onOpen: () => this.#tiles.forEach((tile) => tile.record.clear()),
      onEvent: (event, isHistory) => this.#tile(event.bed).record.add(event, isHistory),
    });
  }

  refresh() {
    const ward = this.#ward;
    const { names } = ward;
    const tiles = names.map((name) => this.#tile(name));
    if (JSON.stringify(names) !== this.#order) {
      this.#order = JSON.stringify(names);
      this.#parts.tiles.replaceChildren(...tiles.map((tile) => tile.root));
      for (const name of this.#tiles.keys()) if (!ward.beds.has(name)) this.#tiles.delete(name);
    }
    this.#parts.empty.hidden = names.length > 0 || !ward.link.live;
    const columns = bestColumns(names.length, this.root.clientWidth, this.root.clientHeight);
    this.#parts.tiles.style.setProperty("--columns", columns);
    const sizes = tiles.map((tile) => tile.measure());
    names.forEach((name, index) => {
      const tile = tiles[index];
      const condition = conditionOf(name, ward, this.#link, tile.record.signal);
      tile.refresh(ward.beds.get(name).status, ward.alarmsOf(name), condition);
      tile.arrange(sizes[index]);
    });
  }

  draw() {
    for (const tile of this.#tiles.values()) tile.draw();
  }

  /** What a key does here. `A` takes the bed in focus, or else the most urgent one. */
  shortcut(key) {
    if (key !== "a") return undefined;
    const name = document.activeElement.closest(".tile")?.dataset.bed ?? this.#ward.alarms[0]?.bed;
    return () => this.#ward.acknowledge(name);
  }

  close() {
    this.#link.close();
  }

  #tile(name) {
    if (!this.#tiles.has(name)) {
      this.#tiles.set(name, new Tile(name, () => this.#ward.acknowledge(name)));
    }
    return this.#tiles.get(name);
  }
}

/** The number of columns that gives the largest tiles of a good shape. */
function bestColumns(count, width, height) {
  const size = (columns) => {
    const rowPx = height / Math.ceil(count / columns);
    // Rows that would have to scroll hide beds, which is worse than narrow tiles.
    return rowPx < LEAST_ROW_PX ? rowPx : Math.min(width / columns, BEST_ASPECT * rowPx);
  };
  let best = 1;
  for (let columns = 2; columns <= Math.min(count, width / LEAST_TILE_PX); columns++) {
    if (size(columns) > size(best)) best = columns;
  }
  return best;
}
