// The playground is one HTML file, which scripts/playground puts together. This
// module connects its fields to the state (state.js), asks the compiled C++
// about that state (lab.js), and hands the answer to one of four views.

import {find, make, stepByKey, Stepper} from '../lab/internal/report/steps.js';
import {Lab} from './lab.js';
import {PolicyPicker} from './policy_picker.js';
import {Quiz} from './quiz.js';
import {DEFAULT_STATE, readState, writeState} from './state.js';
import {drawWorksheet} from './worksheet.js';

/** @typedef {import('./state.js').State} PageState */

const MAX_FILE_MIB = 16;

/** @type {Record<string, Partial<PageState>>} */
const EXAMPLES = {
  'A scan passes two hot pages':
      {refs: DEFAULT_STATE.refs, frames: '4', left: 'lru-k', right: 'lru'},
  'A loop that does not fit':
      {refs: 'A B C D A B C D A B C D', frames: '3', left: 'lru', right: 'mru'},
  'Belady’s anomaly: try 4 frames too': {refs: '1 2 3 4 1 2 5 1 2 3 4 5',
    frames: '3', left: 'fifo', right: 'opt'},
  'Pins and writes': {refs: 'pA wB rC rD uA wC rE rA flush rB', frames: '3',
    left: 'lru', right: 'clock'},
};

const byId = (/** @type {string} */ id) =>
  find(document.body, `#${id}`, HTMLElement);
const inputById = (/** @type {string} */ id) =>
  find(document.body, `#${id}`, HTMLInputElement);
const menuById = (/** @type {string} */ id) =>
  find(document.body, `#${id}`, HTMLSelectElement);

const lab = new Lab();
let state = {...DEFAULT_STATE};
/** @type {?{name: string, bytes: Uint8Array}} It stands in for the workload. */
let traceFile = null;
/** @type {?Stepper} */
let stepper = null;
/** @type {Map<'left'|'right', PolicyPicker>} */
const pickers = new Map();

/**
 * @param {Node[]} content
 * @param {string[]} notes
 * @param {string} error
 */
function present(content, notes, error = '') {
  byId('error').textContent = error && `Cannot show this: ${error}`;
  byId('notes').textContent = notes.join('\n');
  byId('view').replaceChildren(...content);
  byId('view').setAttribute('aria-busy', 'false');
}

/** @param {unknown} error */
function presentError(error) {
  lab.cancel();
  present([], [], error instanceof Error ? error.message : String(error));
}

/** Shows miss ratio against pool size. */
async function showCurves() {
  byId('notes').textContent = 'Simulating…';
  const {name = '', bytes = undefined} = traceFile || {};
  const {value, notes} = await lab.ask('curves', {...state, file: name}, bytes);
  const {body} = new DOMParser().parseFromString(
      `<svg class="definitions" aria-hidden="true">${value.marks}</svg>` +
          value.section,
      'text/html');
  const facts = make('p', 'facts', `${name || state.workload}: ` +
      `${value.requests.toLocaleString('en')} requests for ` +
      `${value.pages.toLocaleString('en')} pages.`);
  present([facts, ...body.children], notes);
}

/** Shows the reference string in the steps, the quiz or the worksheet. */
async function showExercise() {
  const {value, notes} = await lab.ask('steps', state);
  const explanations = value.map((text) => JSON.parse(text));
  if (state.view === 'quiz') {
    present([make('section', '', new Quiz(explanations[0]).root)], notes);
  } else if (state.view === 'sheet') {
    const {left, right, touch, answers} = state;
    const sheets = explanations.slice(0, left === right ? 1 : 2)
        .map((each) => drawWorksheet(each, touch, answers === 'on'));
    present([make('section', '', ...sheets)], notes);
  } else {
    const now = stepper ? stepper.now : 0;
    stepper = new Stepper(explanations);
    // The settings choose the policies, so here the menus are only titles.
    for (const menu of stepper.menus) menu.disabled = true;
    present([make('section', '', stepper.root)], notes);
    stepper.show(Math.min(now, stepper.last));
  }
}

/** Shows the fields that the state's view needs, and hides the others. */
function showLayout() {
  for (const part of document.querySelectorAll('[data-views]')) {
    const views = part.getAttribute('data-views') || '';
    part.toggleAttribute('hidden', !views.split(' ').includes(state.view));
  }
  for (const tab of byId('tabs').querySelectorAll('button')) {
    tab.setAttribute('aria-pressed', String(tab.value === state.view));
  }
}

/**
 * Changes the state, and with it the address and the view.
 * @param {Partial<PageState>} changes
 */
async function change(changes) {
  state = {...state, ...changes};
  // A policy's new keys are best seen at the step where one stands.
  if ('refs' in changes) stepper = null;
  if ('workload' in changes) traceFile = null;
  showLayout();
  byId('view').setAttribute('aria-busy', 'true');
  try {
    history.replaceState(null, '', `#${writeState(state)}`);
    await (state.view === 'curves' ? showCurves() : showExercise());
  } catch (error) {
    presentError(error);
  }
}

/** @param {PageState} next What the fields are to show. */
function fillFields(next) {
  find(document.body, '#refs', HTMLTextAreaElement).value = next.refs;
  inputById('frames').value = next.frames;
  inputById('workload').value = next.workload;
  inputById('answers').checked = next.answers === 'on';
  menuById('touch').value = next.touch;
  pickers.forEach((picker, side) => picker.show(next[side]));
}

/** @param {Partial<PageState>} changes That the fields do not show yet. */
function fillAndChange(changes) {
  fillFields({...state, ...changes});
  change(changes);
}

/** Takes the state from the address. */
function followLink() {
  try {
    fillAndChange(readState(location.hash.slice(1)));
  } catch (error) {
    presentError(error);
  }
}

/** Replaces the reference string with the one of the seed in its field. */
function makeExercise() {
  byId('view').setAttribute('aria-busy', 'true');
  lab.ask('exercise', {frames: state.frames, seed: inputById('seed').value,
    pins: inputById('pins').checked ? 'on' : 'off'})
      .then(({value}) => fillAndChange({refs: value}), presentError);
}

/** @param {?FileList} files The first becomes the trace of the chart. */
async function openTrace(files) {
  const [file] = files || [];
  if (!file) return;
  byId('view').setAttribute('aria-busy', 'true');
  try {
    if (file.size > MAX_FILE_MIB * 2 ** 20) {
      throw new Error(`${file.name} is larger than ${MAX_FILE_MIB} MiB; ` +
          'bpool report takes any size');
    }
    const bytes = new Uint8Array(await file.arrayBuffer());
    traceFile = {name: file.name, bytes};
    change({view: 'curves'});
  } catch (error) {
    presentError(error);
  }
}

/**
 * @param {string} id A menu whose first entry is its title.
 * @param {string[]} names
 * @param {(name: string) => Partial<PageState>} changesOf
 */
function connectMenu(id, names, changesOf) {
  const menu = menuById(id);
  menu.append(...names.map((name) => new Option(name)));
  menu.onchange = () => {
    if (menu.selectedIndex > 0) fillAndChange(changesOf(menu.value));
  };
}

/** Makes the fields and the keyboard work. */
function connectFields() {
  for (const key of ['refs', 'frames', 'touch', 'workload']) {
    const field = /** @type {HTMLInputElement} */ (byId(key));
    field.oninput = () => {
      menuById('examples').selectedIndex = 0;
      menuById('workloads').selectedIndex = 0;
      change({[key]: field.value});
    };
  }
  for (const tab of byId('tabs').querySelectorAll('button')) {
    tab.onclick = () => change({view: tab.value});
  }
  byId('answers').onchange =
      () => change({answers: inputById('answers').checked ? 'on' : 'off'});
  byId('print').onclick = () => print();
  const seed = inputById('seed');
  const drawSeed = () => {
    seed.value = String(Math.floor(Math.random() * 1e5));
    makeExercise();
  };
  seed.oninput = () => seed.value && makeExercise();
  byId('pins').onchange = () => (seed.value ? makeExercise() : drawSeed());
  byId('new').onclick = drawSeed;
  const chooser = inputById('file');
  chooser.onchange = () => {
    openTrace(chooser.files);
    chooser.value = ''; // Or the same file could not be chosen again.
  };
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    if (!event.dataTransfer || event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    openTrace(event.dataTransfer.files);
  };
  document.onkeydown = (event) => stepByKey(event, stepper ? [stepper] : []);
  window.onhashchange = followLink;
}

/** Fills the menus with what the C++ has, and shows the link's exercise. */
async function start() {
  const {value: {policies, workloads}} = await lab.ask('names', {});
  for (const side of /** @type {const} */ (['left', 'right'])) {
    const title = side === 'left' ? 'Policy' : 'Compared with';
    const picker =
        new PolicyPicker(title, policies, (policy) => change({[side]: policy}));
    pickers.set(side, picker);
    byId(side).append(picker.root);
  }
  connectMenu('examples', Object.keys(EXAMPLES), (name) => EXAMPLES[name]);
  connectMenu('workloads', workloads, (workload) => ({workload}));
  connectFields();
  // The defaults stay in the fields if the link is a bad one.
  fillFields(state);
  showLayout();
  followLink();
}

start().catch(presentError);
