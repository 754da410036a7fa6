// The few parts of Node that the tests use. Not every build of it has types.

declare module 'node:assert' {
  export const strict: {
    ok(value: unknown, message?: string): void;
    deepEqual<T>(actual: T, expected: T): void;
  };
}

declare module 'node:child_process' {
  interface Pipe {
    write(text: string): void;
    end(): void;
    setEncoding(encoding: 'utf8'): Pipe;
    on(event: 'data', listener: (text: string) => void): void;
  }
  export interface Child {
    stdio: Pipe[];
    on(event: 'close', listener: () => void): void;
  }
  export function spawn(
      program: string, args: string[], options: {stdio: string[]}): Child;
  export function execFileSync(
      program: string, args: string[],
      options: {input: string, encoding: 'utf8', stdio: 'pipe'}): string;
}

declare module 'node:fs' {
  export function writeFileSync(path: string, data: string|Uint8Array): void;
}

declare module 'node:process' {
  const process: {
    argv: string[];
    env: Record<string, string|undefined>;
    getuid(): number;
  };
  export default process;
}
