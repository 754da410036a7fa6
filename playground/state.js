// What the page shows, as it stands in the address's fragment. Every value is
// text, which the C++ checks as it would a flag of the bpool program.

export const DEFAULT_STATE = {
  view: 'steps',
  refs: 'A B A B C D E F A B G A',
  frames: '4',
  left: 'lru-k',
  right: 'lru',
  touch: 'pin',
  answers: 'off',
  workload: 'lookups-with-scans',
};

/** @typedef {typeof DEFAULT_STATE} State */

const MAX_STATE_LENGTH = 10000;

/** @type {Record<string, string[]|undefined>} */
const CHOICES = {
  view: ['steps', 'quiz', 'sheet', 'curves'],
  touch: ['pin', 'unpin'],
  answers: ['off', 'on'],
};

/** @param {string} fragment Throws if it is too long. */
function checkLength(fragment) {
  if (fragment.length <= MAX_STATE_LENGTH) return;
  throw new Error('an exercise may take at most ' +
      `${MAX_STATE_LENGTH.toLocaleString('en')} characters in its link`);
}

/**
 * Throws for a fragment that is too long, an unknown key or an unknown choice.
 * @param {string} fragment Without its '#'.
 * @returns {State}
 */
export function readState(fragment) {
  checkLength(fragment);
  const state = {...DEFAULT_STATE};
  const keys = Object.keys(state);
  for (const [key, value] of new URLSearchParams(fragment)) {
    if (!keys.includes(key)) {
      throw new Error(`the link has the unknown key '${key.slice(0, 40)}'; ` +
          `the keys are ${keys.join(', ')}`);
    }
    const choices = CHOICES[key];
    if (choices && !choices.includes(value)) {
      throw new Error(`the link's ${key} must be one of ${choices.join(', ')}`);
    }
    state[/** @type {keyof State} */ (key)] = value;
  }
  return state;
}

/**
 * Defaults are written too, so that a link outlives a change of them.
 * @param {State} state
 * @returns {string} A fragment. Throws if that would be too long.
 */
export function writeState(state) {
  const fragment = new URLSearchParams(state).toString()
      .replace(/%3A/g, ':').replace(/%3D/g, '=');
  checkLength(fragment);
  return fragment;
}
