// The words that Tern Hardware's records are made of. The company, its towns and its people are all invented.
import type { Random } from "../../test/support/random.ts";

const list = (words: string): string[] => words.split(/,\s*/);

const STEMS = list(
  "ALDER, BRAM, COLD, DUN, ELM, FARN, GLEN, HART, IVEL, KIRK, LANG, MARL, NETH, OAK, PEN, RAVEN, STAN, THORN, WICK, YAR",
);
const ENDINGS = list("BY, COMBE, DALE, FIELD, FORD, HOLT, LEY, MERE, STOW, TON, WELL, WORTH");
const GIVEN_NAMES = list(
  "ADA, BEN, CLARA, DAN, EDITH, FELIX, GRETA, HUGO, IRIS, JONAS, KARIN, LEO, MAUD, NILS, OLIVE, PAUL, RUTH, SAM, TESS, VICTOR",
);
const TRADES = list("BUILDERS, JOINERY, PLUMBING, ROOFING, FARM SUPPLY, ELECTRICAL, BOATYARD, GARAGE, FENCING, & SONS");
const WAYS = list("STREET, ROAD, LANE, QUAY, CLOSE, INDUSTRIAL ESTATE");
const GOODS = list(
  "HEX BOLT, WOOD SCREW, WING NUT, WASHER, HINGE, PADLOCK, PIPE CLAMP, BALL VALVE, DRILL BIT, CHISEL, SHELF BRACKET, WIRE ROPE, CASTOR, DOOR HANDLE",
);
const FINISHES = list("ZINC PLATED, STAINLESS, BRASS, GALVANIZED, BLACK OXIDE, NYLON");
const SUBJECTS = list("THE BUYER, THE SELLER, EITHER PARTY, THE CARRIER, THE GUARANTOR");
const DUTIES = list(
  "SHALL PAY FOR, SHALL INSURE, MAY RETURN, SHALL INSPECT, MAY WITHHOLD, SHALL ACCOUNT FOR, SHALL NOT RESELL",
);
const OBJECTS = list(
  "ALL GOODS DELIVERED, ANY DAMAGED PALLET, STOCK HELD ON CONSIGNMENT, EACH BACK ORDER, THE AGREED MINIMUM QUANTITY",
);
const TERMS = list(
  "WITHIN THIRTY DAYS OF THE INVOICE, BEFORE THE END OF THE QUARTER, ON WRITTEN NOTICE, AT ITS OWN COST, UNLESS AGREED OTHERWISE",
);

export const REMARKS = list(
  "DELIVER TO REAR YARD, INVOICE IN DUPLICATE, CREDIT REVIEW DUE, CLOSED ON MONDAYS, NO FORKLIFT ON SITE, CALL BEFORE DELIVERY",
);
export const DEPARTMENTS = list("COUNTER, WAREHOUSE, TRANSPORT, BUYING, ACCOUNTS, DATA CENTRE");
export const TOWNS = STEMS.flatMap((stem, i) => [0, 5, 7].map((step) => stem + ENDINGS[(i + step) % ENDINGS.length]));

export const surname = (random: Random): string => random.pick(STEMS) + random.pick(ENDINGS);
export const person = (random: Random): string => `${random.pick(GIVEN_NAMES)} ${surname(random)}`;
export const firm = (random: Random): string => `${surname(random)} ${random.pick(TRADES)}`;
export const street = (random: Random): string =>
  `${random.between(1, 120)} ${random.pick(STEMS)} ${random.pick(WAYS)}`;

export const article = (random: Random): string =>
  `${random.pick(GOODS)} ${random.pick([4, 5, 6, 8, 10, 12, 16, 20])} X ${random.between(2, 20) * 5} MM ${random.pick(FINISHES)}`;

export const clause = (random: Random): string =>
  `${[SUBJECTS, DUTIES, OBJECTS, TERMS].map((words) => random.pick(words)).join(" ")}.`;
