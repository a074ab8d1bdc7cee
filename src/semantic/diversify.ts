import { setImmediate as yieldToEvents } from "node:timers/promises";
import type { Strategy } from "./options.js";
import { dot } from "./vectors.js";

/** A residual below this squared length is rounding noise. */
const EPSILON = 1e-10;

/** Unit vectors and their relevance, most relevant first. */
export interface Candidates {
  vectors: Float32Array[];
  relevance: number[];
}

/** What each candidate would add to those picked so far. */
interface Picker {
  gain(candidate: number): number;
  take(candidate: number): void;
}

function standardize(values: number[]): number[] {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const deviation = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
  return values.map((value) => (deviation > 1e-12 ? (value - mean) / deviation : 0));
}

/** The gain is the squared length of a residual: the part of a vector at right angles to all picks (Gram-Schmidt). */
function orthogonalPicker(residuals: Float64Array[]): Picker {
  const gain = (i: number): number => {
    const squared = dot(residuals[i], residuals[i]);
    return squared < EPSILON ? 0 : squared;
  };
  return {
    gain,
    take(pick) {
      const squared = gain(pick);
      if (squared === 0) return;
      const basis = residuals[pick].slice();
      for (const residual of residuals) {
        const share = dot(residual, basis) / squared;
        for (let j = 0; j < residual.length; j++) residual[j] -= share * basis[j];
      }
    },
  };
}

const PICKERS: Record<Strategy, (candidates: Candidates, diversity: number) => Picker> = {
  // Carbonell and Goldstein 1998, "The use of MMR, diversity-based reranking for reordering documents and producing
  // summaries".
  /** Maximal marginal relevance: far from the closest pick. */
  mmr({ vectors, relevance }, diversity) {
    let closest = relevance.map(() => 0);
    return {
      gain: (i) => (1 - diversity) * relevance[i] - diversity * closest[i],
      take(pick) {
        closest = closest.map((most, i) => Math.max(most, dot(vectors[i], vectors[pick])));
      },
    };
  },
  // Borodin, Lee and Ye 2012, "Max-sum diversification, monotone submodular functions and dynamic updates".
  /** Maximal sum of distances: far from all picks together. */
  msd({ vectors, relevance }, diversity) {
    let distances = relevance.map(() => 0);
    return {
      gain: (i) => (1 - diversity) * relevance[i] + diversity * distances[i],
      take(pick) {
        distances = distances.map((sum, i) => sum + 1 - dot(vectors[i], vectors[pick]));
      },
    };
  },
  // Chen, Zhang and Zhou 2018, "Fast greedy MAP inference for determinantal point process to improve recommendation
  // diversity".
  /** Determinantal point process: the largest volume, with relevant vectors drawn longer. */
  dpp({ vectors, relevance }, diversity) {
    const weights = standardize(relevance).map((score) => Math.exp(2 * (1 - diversity) * score));
    const { gain, take } = orthogonalPicker(vectors.map((vector) => Float64Array.from(vector)));
    // At full diversity all first gains are 1 but for rounding, which must not decide.
    return { gain: (i) => weights[i] * Math.min(gain(i), 1 - 1e-6), take };
  },
  // Puthiya Parambath, Usunier and Grandvalet 2016, "A coverage-based approach to recommendation diversity on
  // similarity graph".
  /** Coverage: similar to many candidates, with diminishing returns for those that are covered already. */
  cover({ vectors, relevance }, diversity) {
    const similarity = vectors.map((a) => Float32Array.from(vectors, (b) => Math.max(0, dot(a, b))));
    let covered = new Float64Array(vectors.length);
    let coverage = 0;
    const coverageWith = (i: number): number => {
      let sum = 0;
      for (let j = 0; j < covered.length; j++) sum += Math.sqrt(covered[j] + similarity[i][j]);
      return sum;
    };
    return {
      gain: (i) => (1 - diversity) * relevance[i] + diversity * (coverageWith(i) - coverage),
      take(pick) {
        coverage = coverageWith(pick);
        covered = covered.map((sum, j) => sum + similarity[pick][j]);
      },
    };
  },
  // Huang, Wang, Zhang and Xu 2021, "Sliding spectrum decomposition for diversified recommendation".
  /** Sliding spectrum decomposition, with all picks in the window. The added 1 keeps opposite vectors apart. */
  ssd({ vectors, relevance }, diversity) {
    const scores = standardize(relevance);
    const { gain, take } = orthogonalPicker(vectors.map((vector) => Float64Array.from([...vector, 1])));
    return { gain: (i) => (1 - diversity) * scores[i] + diversity * Math.sqrt(Math.min(gain(i), 2 - 1e-6)), take };
  },
};

/** Picks up to `count` candidates, each time the one that gains most, and the more relevant on a tie. */
export async function diversify(
  candidates: Candidates,
  options: { count: number; strategy: Strategy; diversity: number; signal?: AbortSignal },
): Promise<number[]> {
  const left = new Set(candidates.relevance.keys());
  if (options.diversity === 0) return [...left].slice(0, options.count);
  const picker = PICKERS[options.strategy](candidates, options.diversity);
  const picks: number[] = [];
  while (picks.length < options.count && left.size > 0) {
    await yieldToEvents(undefined, { signal: options.signal });
    let best = { candidate: -1, gain: Number.NEGATIVE_INFINITY };
    for (const candidate of left) {
      const gain = picker.gain(candidate);
      if (gain > best.gain) best = { candidate, gain };
    }
    picks.push(best.candidate);
    left.delete(best.candidate);
    picker.take(best.candidate);
  }
  return picks;
}
