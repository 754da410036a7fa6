// Makes a report's controls work. It only shows what the replacers did: nothing
// is simulated here. Names enter the document as text, never as markup.

/**
 * One reference, as `bpool explain --json` prints it.
 * @typedef {object} Step
 * @property {string} page
 * @property {boolean} hit
 * @property {?string} evicted
 * @property {string[]} [also_evicted]
 * @property {Record<string, string[]>} queues
 * @property {string} reason
 */

/**
 * @typedef {object} Policy
 * @property {string} name
 * @property {string} order How its queues are listed.
 * @property {Step[]} steps
 * @property {number[]} frames The one that holds each step's page.
 */

/**
 * @template {Element} T
 * @param {Element} parent
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T} The first match, which must exist.
 */
function find(parent, selector, type) {
  const found = parent.querySelector(selector);
  if (found instanceof type) return found;
  throw new Error(`the report has no ${selector}`);
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(Node|string)} children
 * @returns {HTMLElement}
 */
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * @param {HTMLScriptElement} script
 * @returns {Policy}
 */
function readPolicy(script) {
  const {policy = '', order = '', frames = ''} = script.dataset;
  const {steps} = /** @type {{steps: Step[]}} */ (JSON.parse(script.text));
  return {name: policy, order, steps, frames: frames.split(' ').map(Number)};
}

/**
 * @param {Policy} policy
 * @param {number} now A step's index.
 * @param {number} count The frames in the pool.
 * @returns {HTMLElement[]} What each frame holds after that step.
 */
function drawFrames(policy, now, count) {
  /** @type {(?string)[]} */
  let pages = new Array(count).fill(null);
  let before = pages;
  policy.steps.slice(0, now + 1).forEach((step, i) => {
    const gone = [step.evicted, ...(step.also_evicted || [])];
    before = pages;
    pages = pages.map((page) => (gone.includes(page) ? null : page));
    pages[policy.frames[i]] = step.page;
  });
  return pages.map((page, frame) => {
    const old = before[frame];
    const isNow = frame === policy.frames[now];
    const item = page === null ?
      make('li', 'free', make('span', '', 'free')) :
      make('li', isNow ? 'now' : '', make('span', '', page));
    if (old !== null && old !== page) {
      item.append(make('small', '', 'was ', make('s', '', old)));
    } else if (isNow) {
      item.append(make('small', '', old === null ? 'new' : 'hit'));
    }
    return item;
  });
}

/**
 * @param {Step} step
 * @param {string} order
 * @returns {HTMLElement[]} A heading and a list for each queue.
 */
function drawQueues(step, order) {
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
 * @param {Element} panel
 * @param {Policy} policy
 * @param {number} now
 * @param {number} frames
 */
function drawPanel(panel, policy, now, frames) {
  const step = policy.steps[now];
  const hits = policy.steps.slice(0, now + 1).filter(({hit}) => hit).length;
  find(panel, '.outcome', HTMLElement).replaceChildren(
      step.hit ? make('b', 'hit', '✓ Hit') : make('b', '', '× Miss'), ' ',
      make('span', '', `Hits: ${hits}. Misses: ${now + 1 - hits}.`));
  find(panel, '.reason', HTMLElement).textContent = step.reason;
  find(panel, '.frames', HTMLElement)
      .replaceChildren(...drawFrames(policy, now, frames));
  find(panel, '.queues', HTMLElement)
      .replaceChildren(...drawQueues(step, policy.order));
}

/**
 * @param {Policy[]} policies
 * @returns {HTMLElement[]} A row of pages, and one of results for each policy.
 */
function drawTape(policies) {
  /** @type {(title: string, cells: HTMLElement[]) => HTMLElement} */
  const row = (title, cells) => {
    const head = make('th', '', title);
    head.setAttribute('scope', 'row');
    return make('tr', '', head, ...cells);
  };
  return [
    row('Page', policies[0].steps.map(({page}) => make('th', '', page))),
    ...policies.map(({name, steps}) => row(name, steps.map(
        ({hit}) => (hit ? make('td', 'hit', '✓') : make('td', '', '×'))))),
  ];
}

/** Two policies side by side, at one step of a trace. */
class Stepper {
  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    this.policies = Array.from(root.querySelectorAll('script'), readPolicy);
    this.panels = Array.from(root.querySelectorAll('.panel'));
    this.menus = Array.from(root.querySelectorAll('select'));
    this.slider = find(root, 'input', HTMLInputElement);
    this.tape = find(root, '.tape', HTMLElement);
    this.table = find(root, 'table', HTMLTableElement);
    this.last = this.policies[0].steps.length - 1;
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

    const lengths = this.policies[0].steps.map(({page}) => page.length);
    root.style.setProperty('--longest-name', String(Math.max(...lengths)));
    for (const button of root.querySelectorAll('button')) {
      button.onclick = () => this.show(this.moves[button.className]());
    }
    this.slider.max = String(this.last + 1);
    this.slider.oninput = () => this.show(this.slider.valueAsNumber - 1);
    this.table.onclick = ({target}) => {
      if (target instanceof HTMLTableCellElement && target.cellIndex > 0) {
        this.show(target.cellIndex - 1);
      }
    };
    this.menus.forEach((menu, side) => {
      menu.append(...this.policies.map(({name}) => new Option(name)));
      menu.selectedIndex = Math.min(side, this.policies.length - 1);
      menu.onchange = () => this.compare();
    });
    this.compare();
  }

  /** @returns {Policy[]} The left one and the right one. */
  chosen() {
    return this.menus.map((menu) => this.policies[menu.selectedIndex]);
  }

  /** @returns {number} The next step with different outcomes, or this one. */
  nextDifference() {
    const [left, right] = this.chosen().map(({steps}) => steps);
    const found = left.findIndex(({hit, evicted}, i) =>
      i > this.now && (hit !== right[i].hit || evicted !== right[i].evicted));
    return Math.max(found, this.now);
  }

  /** Shows the policies that the menus name. */
  compare() {
    this.table.replaceChildren(...drawTape(this.chosen()));
    this.show(this.now);
  }

  /** @param {number} now A step's index. */
  show(now) {
    for (const {cells} of this.table.rows) {
      cells[this.now + 1].classList.remove('now');
      cells[now + 1].classList.add('now');
    }
    this.now = now;
    const {offsetLeft, offsetWidth} = this.table.rows[0].cells[now + 1];
    const titles = this.table.rows[0].cells[0].offsetWidth;
    this.tape.scrollLeft =
        offsetLeft - (this.tape.clientWidth + titles - offsetWidth) / 2;

    this.slider.valueAsNumber = now + 1;
    find(this.root, 'output', HTMLElement).textContent =
        `Step ${now + 1} of ${this.last + 1}`;
    // A button that is truly disabled would lose the keyboard's focus.
    for (const button of this.root.querySelectorAll('button')) {
      const stays = this.moves[button.className]() === now;
      button.setAttribute('aria-disabled', String(stays));
    }
    const frames = Number(this.root.dataset.frames);
    this.chosen().forEach(
        (policy, side) => drawPanel(this.panels[side], policy, now, frames));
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
function onKey(event, steppers) {
  const {key, target} = event;
  if (event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (!(target instanceof Element)) return;
  if (target.matches('select, input, details .scrolls')) return;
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

for (const timeline of document.querySelectorAll('.timeline')) {
  const menu = find(timeline, 'select', HTMLSelectElement);
  menu.onchange = () => timeline.querySelectorAll('.view').forEach(
      (view, i) => view.toggleAttribute('hidden', i !== menu.selectedIndex));
}

const steppers = Array.from(document.querySelectorAll('section'))
    .filter((section) => section.matches('.stepper'))
    .map((section) => new Stepper(section));
document.addEventListener('keydown', (event) => onKey(event, steppers));
