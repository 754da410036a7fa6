#ifndef BPOOL_TESTS_EMBEDDING_FETCH_CONTENT_STORAGE_DISK_MANAGER_H_
#define BPOOL_TESTS_EMBEDDING_FETCH_CONTENT_STORAGE_DISK_MANAGER_H_

// An engine's own header, under a name that bpool has too.
#error "bpool has included its user's storage/disk_manager.h"

#endif  // BPOOL_TESTS_EMBEDDING_FETCH_CONTENT_STORAGE_DISK_MANAGER_H_
