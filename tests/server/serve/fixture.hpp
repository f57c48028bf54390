#pragma once

#include <fmt/ranges.h>

#include <set>

#include "tests/server/fixture.hpp"
#include "tests/server/rig/far_ends.hpp"
#include "tests/server/rig/node.hpp"
#include "tests/support/shell.hpp"

namespace huefax::test {

// A node, whose every answer is held to docs/openapi.json at the end of the test.
struct Served : Shell {
  Served() {
    node.on_reply = [this](const server::HttpCall& call, const Reply& reply) {
      Arguments fields(call.form.size());
      std::ranges::transform(call.form, fields.begin(), &server::HttpCall::Part::name);
      exchanges.insert(nlohmann::json{
          {"method", call.method},
          {"url", call.url},
          {"fields", fields},
          {"status", reply.status},
          {"body",
           reply.body}}.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
    };
    write_pages(document, pages);
  }

  void teardown() {
    for (const WebhookSink::Request& request : sink.requests()) {
      exchanges.insert(nlohmann::json{{"body", request.body}}.dump());
    }
    write("exchanges.json", fmt::format("[{}]", fmt::join(exchanges, ",")));
    succeeds(
        "/usr/bin/python3 $source/tests/server/serve/check_openapi.py $source/docs/openapi.json "
        "exchanges.json");
    // A sanitizer speaks as it exits.
    if (node.process && node.process->running()) {
      BOOST_TEST(node.stop() == 0, node.process->errors());
    }
  }

  void start(const Node::Lines& lines) {
    node.configure(lines);
    node.start();
  }

  // With no channels, what is submitted stays in the queue.
  void start_idle(Node::Lines lines = {}) {
    lines.insert(
        {{"sip", fmt::format("proxy = \"sip:127.0.0.1:{}\"", free_port())}, {"queue", "channels = 0"}});
    start(lines);
  }

  Reply post(Form form, const std::string& tenant = "clinic", Arguments headers = {}) const {
    return node.ask("POST", "", tenant, {.headers = std::move(headers), .form = std::move(form)});
  }

  void fetch(const std::string& path, const std::string& name, const std::string& tenant = "clinic") const {
    const Reply reply = node.ask("GET", path, tenant);
    BOOST_REQUIRE_MESSAGE(reply.status == 200, reply.body);
    write(name, reply.body);
  }

  std::string words_of_pdf(const std::string& path) const {
    fetch(path, "words.pdf");
    return run("pdftotext -layout words.pdf - | tr -s ' '").output;
  }

  std::string jobs(const std::string& arguments) const {
    return fmt::format("huefax jobs {} --config {} --tenant clinic", arguments, node.config.string());
  }

  std::vector<Raster> pages = seeded_pages(1, 3);
  std::filesystem::path document = folder / "three.tif";
  server::HttpCall::Part file{"file", document, true};
  WebhookSink sink;
  Node node;
  std::set<std::string> exchanges;
};

}  // namespace huefax::test
