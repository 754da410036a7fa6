// An exercise for paper: tables of the frames over time, empty or filled in.

import {drawGrid, make, makeRow} from '../lab/internal/report/steps.js';
import {makeScrollingTable} from '../lab/internal/report/steps.js';

/** @typedef {import('../lab/internal/report/steps.js').Explanation} Solution */

// So many steps fit across a sheet of paper.
const SHEET_STEPS = 16;

/**
 * @param {Solution} explanation
 * @param {number} first A step's index.
 * @param {boolean} withAnswers
 * @returns {HTMLElement} A table of the steps from there on.
 */
function drawSheetTable(explanation, first, withAnswers) {
  const steps = explanation.steps.slice(first, first + SHEET_STEPS);
  const box = makeScrollingTable('by-time',
      `${explanation.policy} from step ${first + 1}`);
  box.children[0].append(
      ...drawGrid(explanation, first, first + steps.length - 1),
      makeRow('Evicted', steps.map(({evicted, also_evicted: others = []}) =>
        make('td', '', [evicted, ...others].join(' ')))));
  if (!withAnswers) {
    box.querySelectorAll('td').forEach((td) => td.replaceWith(make('td', '')));
  }
  return box;
}

/**
 * @param {Solution} explanation
 * @param {string} touch When a pinned page counts as used: 'pin' or 'unpin'.
 * @param {boolean} withAnswers Without them, none is in the document.
 * @returns {HTMLElement}
 */
export function drawWorksheet(explanation, touch, withAnswers) {
  const {steps, policy, frames} = explanation;
  const task = `The pool has ${frames} ${frames === 1 ? 'frame' : 'frames'} ` +
      'and starts empty. For each reference, give the page in each frame, ' +
      'the result (✓ hit, × miss) and the page that is evicted.';
  const sheet =
      make('div', 'sheet', make('h3', '', policy), make('p', '', task));
  if (steps.some(({op}) => op !== 'read')) {
    sheet.append(make('p', '', 'rA reads page A, wA writes it, pA pins it ' +
        'and uA unpins it. Star a dirty page, and box a pinned one. A ' +
        'request that finds every frame pinned is refused (⊘). A pinned ' +
        `page counts as used at the ${touch}.`));
  }
  for (let first = 0; first < steps.length; first += SHEET_STEPS) {
    sheet.append(drawSheetTable(explanation, first, withAnswers));
  }
  if (withAnswers) {
    sheet.append(make('ol', 'reasons', ...steps.map(({word, reason}) =>
      make('li', '', make('b', '', word), ` ${reason}`))));
  }
  return sheet;
}
