// The step-through. It draws what `bpool explain --json` prints, and simulates
// nothing. No outcome enters the document before its step is reached, and names
// enter it as text, never as markup. The styles are in steps.css.

/**
 * @typedef {object} Frame
 * @property {string} page
 * @property {number} pins
 * @property {boolean} dirty
 * @property {string} state What the policy keeps about the page.
 */

/**
 * @typedef {object} Pool
 * @property {Record<string, string[]>} queues
 * @property {(?Frame)[]} frames Those past the end are free too.
 */

/**
 * @typedef {object} Outcome
 * @property {?string} page
 * @property {'read'|'write'|'pin'|'unpin'|'flush'} op
 * @property {string} word
 * @property {?('hit'|'miss'|'refused')} result
 * @property {?number} frame
 * @property {?string} evicted
 * @property {string[]} [also_evicted]
 * @property {string[]} written_back
 * @property {string} reason
 */

/** @typedef {Outcome & Pool} Step A reference, and the pool after it. */

/**
 * @typedef {object} Explanation
 * @property {Step[]} steps
 * @property {string} policy
 * @property {number} frames
 * @property {string} queue_order
 * @property {?string} note
 * @property {Pool} before
 */

const MARKS = {hit: '✓', miss: '×', refused: '⊘'};
const RESULTS = {hit: 'Hit', miss: 'Miss', refused: 'Refused'};
const GRID_STEPS = 12;

/**
 * @template {Element} T
 * @param {Element} parent
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T} The first match, which must exist.
 */
export function find(parent, selector, type) {
  const found = parent.querySelector(selector);
  if (found instanceof type) return found;
  throw new Error(`the page has no ${selector}`);
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(Node|string)} children
 * @returns {HTMLElement}
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * @param {HTMLElement} element
 * @param {Record<string, string>} attributes
 * @returns {HTMLElement} The same element.
 */
export function withAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  return element;
}

/**
 * @param {string} className
 * @param {string} label
 * @returns {HTMLElement} An empty table in a box that scrolls sideways.
 */
export function makeScrollingTable(className, label) {
  return withAttributes(make('div', `${className} scrolls`, make('table', '')),
      {'tabindex': '0', 'role': 'region', 'aria-label': label});
}

/**
 * @param {string} title
 * @param {HTMLElement[]} cells
 * @returns {HTMLElement}
 */
export function makeRow(title, cells) {
  const head = withAttributes(make('th', '', title), {scope: 'row'});
  return make('tr', '', head, ...cells);
}

/**
 * @param {Step} step
 * @returns {HTMLElement} A table's cell with the mark of its result.
 */
function drawResult({result}) {
  return make('td', result || '', result ? MARKS[result] : '·');
}

/**
 * @param {Frame} frame
 * @returns {HTMLElement[]} Whatever it has to show besides its page.
 */
function drawMarks({dirty, pins, state}) {
  const marks = [];
  if (dirty) marks.push(make('small', 'dirty', 'dirty'));
  if (pins > 0) marks.push(make('small', 'pins', `pins ${pins}`));
  if (state) marks.push(make('small', 'state', state.replace(/, /g, ',\n')));
  return marks;
}

/**
 * @param {Explanation} explanation
 * @param {number} now A step's index.
 * @returns {HTMLElement[]} What each frame holds after that step.
 */
export function drawFrames({steps, before, frames}, now) {
  const step = steps[now];
  return Array.from({length: frames}, (_, index) => {
    const old = (steps[now - 1] || before).frames[index];
    const frame = step.frames[index];
    const isNow = index === step.frame;
    const item = frame ?
      make('li', isNow ? 'now' : '', make('span', '', frame.page),
          ...drawMarks(frame)) :
      make('li', 'free', make('span', '', 'free'));
    if (old && (!frame || old.page !== frame.page)) {
      item.append(make('small', '', 'was ', make('s', '', old.page)));
    } else if (isNow && step.result) {
      item.append(make('small', '', old ? 'hit' : 'new'));
    }
    if (old && step.written_back.includes(old.page)) {
      item.append(make('small', 'written', 'written back'));
    }
    return item;
  });
}

/**
 * @param {Explanation} explanation
 * @param {number} now
 * @returns {HTMLElement[]} A heading and a list for each queue.
 */
export function drawQueues({steps, queue_order: order}, now) {
  const step = steps[now];
  return Object.entries(step.queues).flatMap(([name, pages]) => {
    const items =
        pages.map((page) => make('li', page === step.page ? 'now' : '', page));
    if (items.length === 0) items.push(make('li', 'free', 'empty'));
    return [
      make('h4', '', `${name} `, make('span', '', `(${order})`)),
      make('ol', '', ...items),
    ];
  });
}

/**
 * @param {Explanation} explanation
 * @param {number} first A step's index.
 * @param {number} last Another.
 * @returns {HTMLElement[]} The rows of a table of the frames over those steps.
 */
export function drawGrid(explanation, first, last) {
  const steps = explanation.steps.slice(first, last + 1);
  /** @type {(step: Step, index: number) => HTMLElement} */
  const cell = (step, index) => {
    const frame = step.frames[index];
    if (!frame) return make('td', '');
    const look = frame.pins > 0 ? 'pinned' : '';
    return make('td', index === step.frame ? `${look} now` : look,
        frame.dirty ? `${frame.page}*` : frame.page);
  };
  return [
    makeRow('Frame', steps.map(({word}) => make('th', '', word))),
    ...Array.from({length: explanation.frames}, (_, index) =>
      makeRow(String(index + 1), steps.map((step) => cell(step, index)))),
    makeRow('Result', steps.map(drawResult)),
  ];
}

/**
 * @param {Explanation} explanation
 * @param {number} now
 * @returns {HTMLElement[]} That step's result, and the totals up to it.
 */
export function drawOutcome({steps}, now) {
  const past = steps.slice(0, now + 1);
  /** @type {(wanted: string) => number} */
  const count = (wanted) => past.filter(({result}) => result === wanted).length;
  const writeBacks = past.flatMap((step) => step.written_back).length;
  let totals = `Hits: ${count('hit')}. Misses: ${count('miss')}.`;
  if (writeBacks > 0) totals += ` Write-backs: ${writeBacks}.`;
  if (count('refused') > 0) totals += ` Refused: ${count('refused')}.`;
  const {result, op} = steps[now];
  const other = op === 'flush' ? 'Flush' : 'Unpin';
  return [
    make('b', result || '',
        result ? `${MARKS[result]} ${RESULTS[result]}` : other),
    make('span', '', totals),
  ];
}

/**
 * @param {Step|undefined} step The next one.
 * @returns {(Node|string)[]} The question that a class is to answer.
 */
function drawQuestion(step) {
  if (!step) return ['That was the last step.'];
  const asks = step.op !== 'unpin' && step.op !== 'flush';
  return ['Next: ', make('b', '', `${step.op} ${step.page || ''}`.trim()),
    asks ? '. Hit or miss, and which page goes?' : '. What changes?'];
}

/**
 * @param {string} side
 * @returns {HTMLElement} The parts of one policy's view, still empty.
 */
function makePanel(side) {
  return make('div', 'panel',
      withAttributes(make('select', ''), {'aria-label': `${side} policy`}),
      withAttributes(
          make('div', '', make('p', 'outcome'), make('p', 'reason')),
          {'aria-live': 'polite', 'aria-atomic': 'true'}),
      make('div', '', make('h4', '', 'Frames'), make('ol', 'frames')),
      make('div', 'queues'),
      make('div', 'history', make('h4', '', 'Frames over time ',
          make('span', '')),
      makeScrollingTable('by-time', `${side} frames over time`)),
      make('p', 'note'));
}

/**
 * @param {Element} panel
 * @param {Explanation} explanation
 * @param {number} now
 */
function drawPanel(panel, explanation, now) {
  /** @type {(selector: string, children: (Node|string)[]) => void} */
  const fill = (selector, children) =>
    find(panel, selector, HTMLElement).replaceChildren(...children);
  const first = Math.max(now + 1 - GRID_STEPS, 0);
  const marked = explanation.steps.slice(first, now + 1).some(({frames}) =>
    frames.some((frame) => frame && (frame.dirty || frame.pins > 0)));
  fill('.outcome', drawOutcome(explanation, now));
  fill('.reason', [explanation.steps[now].reason]);
  fill('.frames', drawFrames(explanation, now));
  fill('.queues', drawQueues(explanation, now));
  fill('.history h4 span', marked ? ['(* is dirty, a box is pinned)'] : []);
  fill('.by-time table', drawGrid(explanation, first, now));
  fill('.note', [explanation.note || '']);
  const grid = find(panel, '.by-time', HTMLElement);
  grid.scrollLeft = grid.scrollWidth;
}

/**
 * @param {number} steps
 * @returns {HTMLElement} The buttons, the slider and the step's number.
 */
function makeControls(steps) {
  const buttons = Object.entries({first: 'First', back: '← Back',
    next: 'Next →', last: 'Last', differ: 'Next difference'});
  return make('div', 'controls',
      ...buttons.map(([move, label]) => make('button', move, label)),
      withAttributes(make('input', ''), {'type': 'range', 'min': '1',
        'max': String(steps), 'aria-label': 'Step'}),
      make('output', ''));
}

/** Two policies side by side, at one step. Put its `root` into the page. */
export class Stepper {
  /** @param {Explanation[]} explanations Of the same steps, at least one. */
  constructor(explanations) {
    const {steps} = explanations[0];
    this.explanations = explanations;
    this.panels = [makePanel('Left'), makePanel('Right')];
    this.tape = makeScrollingTable('tape', 'Hits and misses');
    this.root = make('div', 'stepper', makeControls(steps.length), this.tape,
        make('p', 'question'), make('div', 'panels', ...this.panels));
    this.menus = Array.from(this.root.querySelectorAll('select'));
    this.slider = find(this.root, 'input', HTMLInputElement);
    this.table = find(this.tape, 'table', HTMLTableElement);
    this.last = steps.length - 1;
    this.now = 0;
    /**
     * Where each button leads, by its class.
     * @type {Record<string, () => number>}
     */
    this.moves = {
      first: () => 0,
      back: () => Math.max(this.now - 1, 0),
      next: () => Math.min(this.now + 1, this.last),
      last: () => this.last,
      differ: () => this.nextDifference(),
    };

    const lengths = steps.map(({page}) => (page || '').length);
    this.root.style.setProperty('--longest-name', String(Math.max(...lengths)));
    for (const button of this.root.querySelectorAll('button')) {
      button.onclick = () => this.show(this.moves[button.className]());
    }
    this.slider.oninput = () => this.show(this.slider.valueAsNumber - 1);
    this.table.onclick = ({target}) => {
      if (target instanceof HTMLTableCellElement && target.cellIndex > 0) {
        this.show(target.cellIndex - 1);
      }
    };
    this.menus.forEach((menu, side) => {
      menu.append(...explanations.map(({policy}) => new Option(policy)));
      menu.selectedIndex = Math.min(side, explanations.length - 1);
      menu.onchange = () => this.show(this.now);
    });
    this.show(0);
  }

  /** @returns {Explanation[]} The left one and the right one. */
  chosen() {
    return this.menus.map((menu) => this.explanations[menu.selectedIndex]);
  }

  /** @returns {number} The next step with different outcomes, or this one. */
  nextDifference() {
    const [left, right] = this.chosen().map(({steps}) => steps);
    const found = left.findIndex(({result, evicted}, i) => i > this.now &&
        (result !== right[i].result || evicted !== right[i].evicted));
    return Math.max(found, this.now);
  }

  /** Shows all the references, and each policy's results so far. */
  drawTape() {
    const chosen = this.chosen();
    this.table.replaceChildren(
        makeRow('Page', chosen[0].steps.map(({word}) => make('th', '', word))),
        ...chosen.map(({policy, steps}) => makeRow(policy, steps.map(
            (step, i) => (i > this.now ? make('td', '') : drawResult(step))))));
    for (const {cells} of this.table.rows) {
      cells[this.now + 1].classList.add('now');
    }
    const {offsetLeft, offsetWidth} = this.table.rows[0].cells[this.now + 1];
    const titles = this.table.rows[0].cells[0].offsetWidth;
    this.tape.scrollLeft =
        offsetLeft - (this.tape.clientWidth + titles - offsetWidth) / 2;
  }

  /** @param {number} now A step's index. */
  show(now) {
    this.now = now;
    this.drawTape();
    this.slider.valueAsNumber = now + 1;
    find(this.root, 'output', HTMLElement).textContent =
        `Step ${now + 1} of ${this.last + 1}`;
    find(this.root, '.question', HTMLElement)
        .replaceChildren(...drawQuestion(this.explanations[0].steps[now + 1]));
    // A button that is truly disabled would lose the keyboard's focus.
    for (const button of this.root.querySelectorAll('button')) {
      const stays = this.moves[button.className]() === now;
      button.setAttribute('aria-disabled', String(stays));
    }
    this.chosen().forEach(
        (explanation, side) => drawPanel(this.panels[side], explanation, now));
  }

  /** @returns {number} Pixels of its height that are on the screen. */
  visibleHeight() {
    const {top, bottom} = this.root.getBoundingClientRect();
    return Math.max(Math.min(bottom, innerHeight) - Math.max(top, 0), 0);
  }
}

/**
 * The arrows step what is on the screen, so a lecturer need not click first.
 * Home and End keep scrolling the page unless the focus is in that stepper.
 * @param {KeyboardEvent} event
 * @param {Stepper[]} steppers
 */
export function stepByKey(event, steppers) {
  const {key, target} = event;
  if (event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (!(target instanceof Element)) return;
  if (target.matches('select, input, textarea, details .scrolls')) return;
  const [stepper] = steppers.filter((each) => each.visibleHeight() > 0)
      .sort((a, b) => b.visibleHeight() - a.visibleHeight());
  if (!stepper) return;
  const keys = new Map([['ArrowLeft', 'back'], ['ArrowRight', 'next']]);
  if (stepper.root.contains(target)) {
    keys.set('Home', 'first').set('End', 'last');
  }
  const move = keys.get(key);
  if (!move) return;
  event.preventDefault();
  stepper.show(stepper.moves[move]());
}
