import { descriptorsFor } from "../assemble.ts";
import type { SiblingFormat } from "../dictionary.ts";
// The places that a character can have in an entry's extension, and in that of one with several children.
import {
  ALPHABET,
  LONGEST_BRANCHING_EXTENSION as BRANCHING_PLACES,
  characterEntry,
  LONGEST_EXTENSION as PLACES,
} from "../layout.ts";
import type { Candidates } from "./candidates.ts";
import { CAPACITY, type PhraseTree } from "./tree.ts";

/** In symbols saved. An entry that is worth less would be noise. */
const LOWEST_PRICE = 0.5;
const FIRST_PRICE = 2;
/** A string is no candidate unless it would earn the price by saving this many symbols at each occurrence. */
const MOST_SAVING = 3;
const FULL_ENOUGH = 0.975;
const MOST_TRIALS = 7;
/** Demand for entries falls a little faster than their price rises. */
const PRICE_RESPONSE = 0.9;
const LEAST_RISE = 1.02;

/**
 * Picks the candidates that save the most symbols together, within the instruction's rules for extensions.
 * With a price on each entry, one pass up the trie finds the best choice exactly; the price is then moved until that
 * choice just fills the dictionary.
 *
 * Arrays by `node * PLACES + k` are for a node that is character k of its entry's extension.
 */
export class CandidateSelection {
  price = FIRST_PRICE;
  /** The text and the room that the price suits. */
  #characters = 0;
  #room = 0;
  readonly #candidates: Candidates;
  #format: SiblingFormat = 1;
  /** The best profit to be had by going on to just one child, as character k, and that child. */
  readonly #best: Float32Array;
  readonly #bestChild: Int32Array;
  /** The profit of going on to every child that has any, each in an entry of its own. */
  readonly #branching: Float32Array;
  readonly #profitable: Uint8Array;
  /** Bit k: as character k, the node does best to end its entry. */
  readonly #ends: Uint8Array;
  /** Of the nodes taken: k + 1, and how many children were taken. */
  readonly #taken: Uint8Array;
  readonly #children: Uint16Array;
  readonly #leadsToProfit: Uint8Array;
  /** The nodes that have profit in or below them, children first. */
  readonly #live: Int32Array;
  #liveCount = 0;

  constructor(candidates: Candidates) {
    const capacity = candidates.capacity;
    this.#candidates = candidates;
    this.#best = new Float32Array(capacity * PLACES);
    this.#bestChild = new Int32Array(capacity * PLACES);
    this.#branching = new Float32Array(capacity);
    this.#profitable = new Uint8Array(capacity);
    this.#ends = new Uint8Array(capacity);
    this.#taken = new Uint8Array(capacity);
    this.#children = new Uint16Array(capacity);
    this.#leadsToProfit = new Uint8Array(capacity);
    this.#live = new Int32Array(capacity);
  }

  begin(format: SiblingFormat): void {
    this.#format = format;
    this.price = FIRST_PRICE;
    this.#characters = 0;
  }

  /** Sets the price that a text and a room are likely to need. Gives the fewest occurrences that can earn it. */
  prepare(characters: number, room: number): number {
    if (this.#characters > 0) this.#rescale(characters / this.#characters, room);
    [this.#characters, this.#room] = [characters, room];
    return Math.max(Math.floor(this.price / MOST_SAVING), 2);
  }

  #rescale(textGrowth: number, room: number): void {
    this.price = Math.max(this.price * Math.sqrt((textGrowth * this.#room) / room), LOWEST_PRICE);
    this.#room = room;
  }

  /** Replaces the phrases of `tree` by about `room`, and corrects the price for the next round. */
  fillRoughly(tree: PhraseTree, room: number): void {
    for (;;) {
      this.#evaluate();
      const used = this.#take();
      this.price = Math.max(this.price * Math.max(used / room, 1 / 2) ** PRICE_RESPONSE, LOWEST_PRICE);
      if (used < Math.min(2 * room, CAPACITY - ALPHABET)) break;
    }
    this.#storeIn(tree);
  }

  /** Replaces the phrases of `tree` by the best that fit `room` indexes. */
  fill(tree: PhraseTree, room: number): void {
    this.#rescale(1, room);
    const aim = (room * (1 + FULL_ENOUGH)) / 2;
    let fitting = Infinity;
    let before: { price: number; used: number } | undefined;
    for (let trial = 1; ; trial++) {
      this.#evaluate();
      const [price, used] = [this.price, Math.max(this.#take(), 1)];
      if (used <= room && (used >= room * FULL_ENOUGH || price <= LOWEST_PRICE || trial >= MOST_TRIALS)) break;
      if (used <= room) fitting = Math.min(fitting, price);
      // The last two trials show how demand answers the price.
      const seen = before ? Math.log(price / before.price) / Math.log(before.used / used) : Number.NaN;
      const response = seen > 0 ? Math.min(seen, 2 * PRICE_RESPONSE) : PRICE_RESPONSE;
      before = { price, used };
      if (trial + 1 < MOST_TRIALS) this.price = Math.max(price * (used / aim) ** response, LOWEST_PRICE);
      else this.price = Math.min(fitting, price * Math.max(used / aim, LEAST_RISE) ** trial);
    }
    this.#storeIn(tree);
  }

  /** From the leaves up. Most nodes have no profit in or below them, and are passed over. */
  #evaluate(): void {
    const { count, parent, gain, mostGain } = this.#candidates;
    const best = this.#best;
    const bestChild = this.#bestChild;
    const branching = this.#branching;
    const leadsToProfit = this.#leadsToProfit.fill(0, 0, count);
    const live = this.#live;
    const profitable = this.#profitable;
    const price = this.price;
    let liveCount = 0;
    for (let node = count - 1; node >= 0; node--) {
      const isLeaf = leadsToProfit[node] === 0;
      if (isLeaf && mostGain[node] <= price) continue;
      live[liveCount++] = node;
      const above = parent[node];
      if (above < 0) continue;
      const own = node * PLACES;
      const over = above * PLACES;
      if (isLeaf) this.#forget(node);
      if (leadsToProfit[above] === 0) this.#forget(above);
      leadsToProfit[above] = 1;
      // An entry may have several children only if its extension is short.
      const afterShort = branching[node] - price;
      const afterLong = best[own] - price;
      let ends = 0;
      for (let k = PLACES - 1, passing = 0; k >= 0; passing = best[own + k--]) {
        let profit = gain[own + k] + (k < BRANCHING_PLACES ? afterShort : afterLong);
        if (profit > passing) ends |= 1 << k;
        else profit = passing;
        if (k === 0) {
          branching[above] += profit;
          profitable[node] = profit > 0 ? 1 : 0;
        }
        if (profit <= best[over + k]) continue;
        best[over + k] = profit;
        bestChild[over + k] = node;
      }
      this.#ends[node] = ends;
    }
    this.#liveCount = liveCount;
  }

  #forget(node: number): void {
    for (let k = 0; k < PLACES; k++) this.#best[node * PLACES + k] = 0;
    this.#branching[node] = 0;
  }

  /** From the alphabet down. Gives the number of indexes used. */
  #take(): number {
    const { parent } = this.#candidates;
    let used = 0;
    for (let n = this.#liveCount - 1; n >= 0; n--) {
      const node = this.#live[n];
      const above = parent[node];
      this.#children[node] = 0;
      if (above < 0) this.#ends[node] = 1;
      this.#taken[node] = above < 0 ? 1 : this.#placeAfter(above, node);
      if (above < 0 || this.#taken[node] !== 1) continue;
      const siblings = this.#children[above]++;
      const additional = this.#taken[above] - 1;
      used += 1;
      if (siblings + additional < characterEntry.places) continue;
      used +=
        descriptorsFor(siblings + 1, additional, this.#format) - descriptorsFor(siblings, additional, this.#format);
    }
    return used;
  }

  /** Which character of an extension a node is, from 1; or 0 if it is not taken. */
  #placeAfter(above: number, node: number): number {
    const place = this.#taken[above];
    if (place === 0) return 0;
    const k = this.#endsEntry(above) ? 0 : place;
    if (k === 0 && place <= BRANCHING_PLACES) return this.#profitable[node];
    const cell = above * PLACES + k;
    return this.#best[cell] > 0 && this.#bestChild[cell] === node ? k + 1 : 0;
  }

  #endsEntry(node: number): boolean {
    return ((this.#ends[node] >> (this.#taken[node] - 1)) & 1) === 1;
  }

  #storeIn(tree: PhraseTree): void {
    const { parent, start, length } = this.#candidates;
    const lastEntry = this.#children;
    tree.clear();
    for (let n = this.#liveCount - 1; n >= 0; n--) {
      const node = this.#live[n];
      if (this.#taken[node] === 0) continue;
      if (parent[node] < 0) lastEntry[node] = tree.alphabetEntry(start[node]);
      else if (this.#endsEntry(node)) lastEntry[node] = tree.add(lastEntry[parent[node]], start[node], length[node]);
      else lastEntry[node] = lastEntry[parent[node]];
    }
  }
}
