import { SaxesParser } from 'saxes';
import { BadValue } from '../host/errors.ts';
import type { TestCase } from './analysis.ts';

/**
 * The cases of a JUnit XML report. saxes expands no declared entity and reads no other file: a
 * report that uses one is malformed, like any other that cannot be trusted to list every test.
 */
export function parseJunit(
  text: string,
  checkLimits: (depth: number, cases: number) => void,
): TestCase[] | undefined {
  // As a fragment, since `cat reports/*.xml` gives several roots.
  const parser = new SaxesParser({ fragment: true, position: false, xmlns: false } as const);
  const cases: TestCase[] = [];
  const files: (string | undefined)[] = [];
  let current: TestCase | undefined;
  let wantsMessage = false;

  parser.on('opentag', ({ name, attributes }) => {
    if (files.length === 0 && name !== 'testsuites' && name !== 'testsuite') {
      throw new Error('not JUnit');
    }
    files.push(attributes.file ?? files.at(-1));
    checkLimits(files.length, cases.length + (name === 'testcase' ? 1 : 0));
    if (name === 'testcase') {
      current = startCase(attributes, files.at(-1));
      cases.push(current);
    } else if (current && current.outcome !== 'fail') {
      const failed = name === 'failure' || name === 'error';
      if (!failed && name !== 'skipped') return;
      current.outcome = failed ? 'fail' : 'skip';
      current.message = attributes.message ?? '';
      wantsMessage = current.message === '';
    }
  });
  const onText = (content: string) => {
    if (current && wantsMessage) current.message += content;
  };
  parser.on('text', onText);
  parser.on('cdata', onText);
  parser.on('closetag', ({ name }) => {
    files.pop();
    wantsMessage = false;
    if (name === 'testcase') current = undefined;
  });

  try {
    parser.write(text.replace(/<\?xml [^<>]*>|<!DOCTYPE [^<>]*>/g, '')).close();
  } catch (error) {
    if (error instanceof BadValue) throw error;
    return undefined;
  }
  return text.includes('<testsuite') ? cases : undefined;
}

function startCase(attributes: Record<string, string>, file: string | undefined): TestCase {
  const { classname = '', name = '', status } = attributes;
  // Node's runner gives every case the class "test".
  const hasClass = classname !== '' && classname !== 'test' && !name.startsWith(classname);
  const source = file ?? (hasClass && !/\s/.test(classname) ? classname : undefined);
  return {
    name: hasClass ? `${classname} › ${name}` : name,
    outcome: status === 'notrun' || status === 'disabled' ? 'skip' : 'pass',
    ...(source && { file: source }),
  };
}
