/** The part of a page that says who shares wording with whom. */
import { gapsIn } from "../text/spans.js";
import { type PagePiece, shortId } from "./pieces.js";
import type { ReportedRun } from "./reuse-data.js";
import type { RecordView } from "./reuse-view.js";

const MOST = { first: 5, pairs: 500, groups: 100, members: 500 };
/** In characters. The strongest pairs get their texts first. */
const ROOM = 4_000_000;

/** The whole text, with what it shares with one other record marked. */
function piecesOf({ essay, sources }: RecordView, other: string): PagePiece[] {
  const text = essay?.parts.flatMap(({ pieces }) => pieces.map((piece) => piece.text)).join("") ?? "";
  const shared = sources.find(({ id }) => id === other)?.shared ?? [];
  const plain = gapsIn({ start: 0, end: text.length }, shared);
  return [
    ...shared.map((span) => ({ ...span, kind: "same" as const })),
    ...plain.map((span) => ({ ...span, kind: "plain" as const })),
  ]
    .sort((a, b) => a.start - b.start)
    .map(({ kind, start, end }) => ({ kind, text: text.slice(start, end) }));
}

export function pairsSection({ pairs = [], groups = [] }: ReportedRun, views: RecordView[]): object {
  // An id that two records share gets no link and no text, which might be the wrong person's essay.
  const places = new Map<string, number | undefined>();
  for (const [place, { id }] of views.entries()) places.set(id, places.has(id) ? undefined : place);
  let room = ROOM;
  const rows = pairs.slice(0, MOST.pairs).map(({ a, b, coverage_a, coverage_b, records = [a, b] }, i) => {
    const ids = records.map(shortId);
    const sides = [a, b].map((name, side) => {
      const place = places.get(ids[side]) ?? -1;
      const view: RecordView | undefined = views[place];
      const fits = view?.essay && view.characters <= room;
      if (fits) room -= view.characters;
      const pieces = fits ? piecesOf(view, ids[1 - side]) : undefined;
      const share = [coverage_a, coverage_b][side];
      return { id: shortId(name), share, record: ids[side], anchor: view && `r${place + 1}`, code: view?.code, pieces };
    });
    return { rank: i + 1, sides };
  });
  return {
    first: rows.slice(0, MOST.first),
    rest: rows.slice(MOST.first),
    leftOut: pairs.length - rows.length,
    groups: groups.slice(0, MOST.groups).map((members) => ({
      size: members.length,
      members: members.slice(0, MOST.members).map(shortId),
      leftOut: Math.max(0, members.length - MOST.members),
    })),
    groupsLeftOut: Math.max(0, groups.length - MOST.groups),
  };
}
