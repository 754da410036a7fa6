#ifndef BPOOL_TESTS_SUPPORT_STATUS_MATCHERS_H_
#define BPOOL_TESTS_SUPPORT_STATUS_MATCHERS_H_

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <iostream>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/match.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace bpool {

inline absl::Status StatusOf(const absl::Status& status) { return status; }
template <typename T>
absl::Status StatusOf(const absl::StatusOr<T>& result) {
  return result.status();
}

// Succeeds for an error with `code` whose message contains `text`.
template <typename Result>
testing::AssertionResult Fails(const Result& result, absl::StatusCode code,
                               const std::string& text) {
  const absl::Status status = StatusOf(result);
  if (status.code() == code && absl::StrContains(status.message(), text)) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure()
         << "wanted " << code << " with \"" << text << "\", got " << status;
}

// The value of a call that the test cannot go on without.
template <typename T>
T Must(absl::StatusOr<T> result) {
  if (!result.ok()) {
    std::cerr << "unexpected error: " << result.status() << '\n';
    std::abort();
  }
  return *std::move(result);
}

// A policy's name in the form that GoogleTest takes for a test's.
inline std::string TestName(std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return std::isalnum(c) == 0; }, '_');
  return text;
}

}  // namespace bpool

#define EXPECT_OK(result) EXPECT_EQ(::bpool::StatusOf(result), absl::OkStatus())
#define ASSERT_OK(result) ASSERT_EQ(::bpool::StatusOf(result), absl::OkStatus())

// `code` is the name of an absl::StatusCode, such as kNotFound.
#define EXPECT_ERROR(result, code, text) \
  EXPECT_TRUE(::bpool::Fails(result, absl::StatusCode::code, text))

#endif  // BPOOL_TESTS_SUPPORT_STATUS_MATCHERS_H_
