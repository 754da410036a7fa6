// What a program, as opposed to a library, asks of the system.

#ifndef BPOOL_BASE_PORT_PROCESS_PROCESS_H_
#define BPOOL_BASE_PORT_PROCESS_PROCESS_H_

namespace bpool::internal {

bool StandardErrorIsTerminal();

// Makes a write past the limit on a file's size fail with an error. By default
// it kills the process.
void SurviveFileSizeLimit();

}  // namespace bpool::internal

#endif  // BPOOL_BASE_PORT_PROCESS_PROCESS_H_
