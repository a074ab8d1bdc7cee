// What a release stores (`*-first.jsonl`), and what it is then asked about (`*-later.jsonl`).
// An id says what its record is: `copy-x` has the text of `x`, `near-x` has one more word, and so on.
import { hash } from "node:crypto";

/** Made-up words that hardly ever repeat. */
function prose(count) {
  const syllable = (byte) => "bdfgklmnprstvz"[byte % 14] + "aeiou"[byte % 5];
  const word = (i) => Array.from(hash("sha256", String(i), "buffer").subarray(0, 4), syllable).join("");
  return Array.from({ length: count }, (_, i) => word(i)).join(" ");
}

const inPages = (text) => text.replace(/((?:\S+ ){399}\S+) /g, "$1\f");

/** Each is dense in what Unicode folding changes, so that terms made by other rules would not match. */
const TEXTS = {
  plain:
    "The ferry leaves the north quay at seven, and the pilot counts the crates twice before he signs. In winter the crossing takes an hour longer, because the channel by the old mill freezes first.",
  ligatures:
    "The o\ufb03ce sta\ufb00 \ufb01led the \ufb01rst \ufb02ood report in \ufb01ve brie\ufb01ngs, and the chief o\ufb03cer a\ufb03rmed that the \ufb01elds by the cli\ufb00 would su\ufb00er if tra\ufb03c kept \ufb02owing over the \ufb02at bridge while the \ufb01tters shu\ufb04ed the ba\ufb04es.",
  "no-break-spaces":
    "Mrs.\u00a0Okafor bought 12\u00a0kg of flour, 3\u202f000\u00a0g of butter and 40\u00a0eggs on 5\u00a0May, then drove 18\u00a0km to St.\u00a0Brannock, where hall\u00a0no.\u00a02 had been booked from 9\u00a0a.m. for the baking\u00a0contest of class\u00a0B.",
  "soft-hyphens":
    "The com\u00admit\u00adtee re\u00adcom\u00admends a thor\u00adough in\u00adspec\u00adtion of the rail\u00adway em\u00adbank\u00adment be\u00adfore the au\u00adtumn, since wa\u00adter has gath\u00adered be\u00adhind the re\u00adtain\u00ading wall and sev\u00aderal drain\u200bpipes are bro\u2060ken be\u00adyond re\u00adpair.",
  accents:
    "L'été dernier, Hélène a préféré déjeuner près du théâtre, où un élève très âgé répétait sa scène à côté d'une fenêtre fermée, déçu que le café fût déjà réservé à des invités étrangers.".normalize(
      "NFD",
    ),
  thai: "ทุกเช้าคุณยายทำขนมและต้มน้ำชาสำหรับคนงานที่กำลังซ่อมสะพานข้ามลำคลอง ตอนค่ำเด็กๆ นำตะกร้ามาคืนและช่วยกันรดน้ำต้นลำไยหลังบ้าน ก่อนจะกลับไปทำการบ้านประจำวันของตัวเอง",
  // Longer than a piece of the corpus index. After the emoji, code points and UTF-16 units differ.
  long: `\u{1f30a} The \ufb01nal log\u00adbook. ${inPages(prose(2400))}`,
};

const COLUMNS = {
  kiln: { title: "Firing the \ufb01rst kiln", body: TEXTS.ligatures },
  ferry: { title: "Notes from the north quay", body: TEXTS.plain },
  baking: { title: "Shopping for the contest", body: TEXTS["no-break-spaces"] },
  untitled: { title: null, body: TEXTS.accents },
};

const CHATS = {
  tyre: [
    { role: "user", content: 'My rear tyre is \ufb02at again.\nThe label says "tubeless". What should I check?' },
    {
      role: "assistant",
      content: "Look at the valve \ufb01rst.\nThen turn the wheel in a basin and watch for bubbles.",
    },
  ],
  soup: [
    { role: "system", content: "Answer as a patient cook would." },
    { role: "user", content: "The soup is too salty, and the guests come in 20\u00a0minutes." },
    { role: "assistant", content: "Add unsalted stock and a little cream, then taste it again before you serve it." },
  ],
};

const fold = (text) => text.normalize("NFKC").replace(/\p{Default_Ignorable_Code_Point}/gu, "");
const longer = (text) => `${text} Thanks.`;

function rows(prefix, items, toRow) {
  return Object.entries(items).map(([id, item]) => ({ id: prefix + id, ...toRow(item) }));
}

const { long, ...SHORT } = TEXTS;
const RENUMBERED = TEXTS["no-break-spaces"].replace("12", "14");
const NEW = "A heron stood in the lock all afternoon, and the keeper would not open the gates until it had flown.";

export const INPUTS = {
  "texts-first.jsonl": [
    ...rows("", TEXTS, (text) => ({ text })),
    { id: "twin", text: TEXTS.ligatures },
    { id: "cousin", text: `Update: ${TEXTS.plain}` },
    { id: "blank", text: " " },
  ],
  "texts-later.jsonl": [
    ...rows("copy-", TEXTS, (text) => ({ text })),
    ...rows("near-", TEXTS, (text) => ({ text: longer(text) })),
    ...rows("folded-", SHORT, (text) => ({ text: fold(text) })),
    { id: "shouted", text: TEXTS.plain.toUpperCase().replaceAll(",", "") },
    { id: "across-pieces", text: `${long.slice(18_800, 20_300)} ${NEW}` },
    { id: "renumbered", text: RENUMBERED },
    { id: "new", text: NEW },
  ],
  // `revised` is a duplicate of `draft`, but more like `final`, which comes after it. Only a stored answer names `draft` again.
  "arrivals-first.jsonl": [
    ...rows("", { ...SHORT, draft: prose(100), revised: prose(118), final: prose(126) }, (text) => ({ text })),
    { id: "twin", text: TEXTS.ligatures },
  ],
  "arrivals-later.jsonl": [
    ...rows("copy-", { ...SHORT, revised: prose(118) }, (text) => ({ text })),
    ...rows("near-", SHORT, (text) => ({ text: longer(text) })),
    ...rows("folded-", SHORT, (text) => ({ text: fold(text) })),
    { id: "plain", text: NEW },
  ],
  "columns-first.jsonl": [
    ...rows("", COLUMNS, (row) => row),
    { id: "twin", ...COLUMNS.kiln },
    { id: "renumbered", ...COLUMNS.baking, body: RENUMBERED },
  ],
  "columns-later.jsonl": [
    ...rows("copy-", COLUMNS, (row) => row),
    ...rows("near-", COLUMNS, ({ title, body }) => ({ title, body: longer(body) })),
    ...rows("swapped-", COLUMNS, ({ title, body }) => ({ title: body, body: title })),
    ...rows("retitled-", COLUMNS, ({ body }) => ({ title: "Untitled", body })),
    { id: "merged", title: null, body: `${COLUMNS.ferry.title}\n\n${COLUMNS.ferry.body}` },
    { id: "new", title: "The heron", body: NEW },
  ],
  "chats-first.jsonl": [...rows("", CHATS, (messages) => ({ messages })), { id: "twin", messages: CHATS.tyre }],
  "chats-later.jsonl": [
    ...rows("copy-", CHATS, (messages) => ({ messages })),
    ...rows("near-", CHATS, (chat) => ({
      messages: chat.with(-1, { ...chat.at(-1), content: longer(chat.at(-1).content) }),
    })),
    ...rows("rekeyed-", CHATS, (chat) => ({ messages: chat.map(({ role, content }) => ({ content, role })) })),
    { id: "new", messages: [{ role: "user", content: NEW }] },
  ],
};
