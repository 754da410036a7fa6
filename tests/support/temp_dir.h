#ifndef BPOOL_TESTS_SUPPORT_TEMP_DIR_H_
#define BPOOL_TESTS_SUPPORT_TEMP_DIR_H_

#include <string>

namespace bpool {

// A new, empty folder that is removed with its content at destruction.
class TempDir {
 public:
  TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;
  ~TempDir();

  std::string Path(const std::string& name) const { return path_ + "/" + name; }

  // Writes a file in the folder, and returns its path.
  std::string Write(const std::string& name, const std::string& content) const;
  std::string Read(const std::string& name) const;

 private:
  std::string path_;
};

}  // namespace bpool

#endif  // BPOOL_TESTS_SUPPORT_TEMP_DIR_H_
