// Asks for the outcome of each step before it shows it. The right answers and
// the reasons are those of the explanation.

import {drawFrames, drawQueues, make} from '../lab/internal/report/steps.js';

/** @typedef {import('../lab/internal/report/steps.js').Explanation} Lesson */

/**
 * @typedef {object} Question
 * @property {string} text
 * @property {string[]} choices
 * @property {string[]} right Those of the choices that earn the point.
 */

// No page can have this name, as it has a space.
const NO_PAGE = 'No page';

/**
 * @param {Lesson} explanation
 * @param {number} now A step's index.
 * @returns {Question[]} None for an unpin or a flush, and two for a miss.
 */
function questionsOf({steps, before}, now) {
  const {result, evicted, also_evicted: others = []} = steps[now];
  if (!result) return [];
  const choices = ['Hit', 'Miss'];
  if (steps.some(({op}) => op === 'pin')) choices.push('Refused');
  const questions = [{text: 'Hit or miss?', choices,
    right: choices.filter((choice) => choice.toLowerCase() === result)}];
  const pages = (steps[now - 1] || before).frames
      .flatMap((frame) => (frame ? [frame.page] : []));
  if (result === 'miss' && pages.length > 0) {
    questions.push({text: 'Which page goes?', choices: [...pages, NO_PAGE],
      right: evicted === null ? [NO_PAGE] : [evicted, ...others]});
  }
  return questions;
}

/** One policy's quiz. Put its `root` into the page. */
export class Quiz {
  /** @param {Lesson} explanation */
  constructor(explanation) {
    this.explanation = explanation;
    this.words = make('ol', 'words');
    this.prompt = make('div', 'prompt');
    this.prompt.setAttribute('aria-live', 'polite');
    this.choices = make('div', 'choices');
    this.pool = make('div', 'panel');
    this.root =
        make('div', 'quiz', this.words, this.prompt, this.choices, this.pool);
    this.asked = 0;
    this.points = 0;
    this.begin(0);
  }

  /** @param {number} now The step to ask about. */
  begin(now) {
    const {steps, before} = this.explanation;
    this.words.replaceChildren(...steps.map(
        ({word}, i) => make('li', i === now ? 'now' : '', word)));
    // The pool as the step finds it, with nothing marked as changed.
    const {frames, queues} = steps[now - 1] || before;
    const still = {...steps[now], frames, queues, page: null, frame: null,
      written_back: []};
    this.drawPool({...this.explanation, before: still, steps: [still]}, 0);
    this.pose(now, questionsOf(this.explanation, now), []);
  }

  /**
   * Asks the first of `questions`, or reveals the step if there are none.
   * @param {number} now
   * @param {Question[]} questions
   * @param {HTMLElement[]} verdicts On this step's earlier answers.
   */
  pose(now, [question, ...later], verdicts) {
    const {steps, policy} = this.explanation;
    const {op, page, reason} = steps[now];
    const head = [
      make('h3', '', `Step ${now + 1} of ${steps.length} under ${policy}: ` +
          `${op} ${page || ''}`),
      ...verdicts,
    ];
    if (question) {
      this.prompt.replaceChildren(...head, make('p', 'asks', question.text));
      this.offer(question.choices, (choice) =>
        this.pose(now, later, [...verdicts, this.judge(question, choice)]));
      return;
    }
    const isLast = now + 1 === steps.length;
    this.drawPool(this.explanation, now);
    this.prompt.replaceChildren(...head, make('p', 'why', reason),
        make('p', 'score', `${isLast ? 'Final score' : 'Score'}: ` +
            `${this.points} of ${this.asked}.`));
    this.offer([isLast ? 'Start again' : 'Next step'], () => {
      if (isLast) this.asked = this.points = 0;
      this.begin(isLast ? 0 : now + 1);
    });
  }

  /**
   * Counts an answer.
   * @param {Question} question
   * @param {string} choice
   * @returns {HTMLElement} The verdict.
   */
  judge({text, right}, choice) {
    const isRight = right.includes(choice);
    this.asked++;
    if (isRight) this.points++;
    return isRight ?
      make('p', 'verdict right', `✓ ${text} ${choice} is right.`) :
      make('p', 'verdict wrong',
          `× ${text} ${choice} is wrong. The answer: ${right.join(' and ')}.`);
  }

  /**
   * Replaces the buttons, and keeps the keyboard's focus among them.
   * @param {string[]} labels
   * @param {(label: string) => void} onChoice
   */
  offer(labels, onChoice) {
    const hadFocus = this.choices.contains(document.activeElement);
    const buttons = labels.map((label) => {
      const button = make('button', '', label);
      button.onclick = () => onChoice(label);
      return button;
    });
    this.choices.replaceChildren(...buttons);
    if (hadFocus) buttons[0].focus();
  }

  /**
   * @param {Lesson} explanation
   * @param {number} now
   */
  drawPool(explanation, now) {
    this.pool.replaceChildren(make('h4', '', 'Frames'),
        make('ol', 'frames', ...drawFrames(explanation, now)),
        make('div', 'queues', ...drawQueues(explanation, now)));
  }
}
