/* A Group 4 endpoint on TCP.
 *
 *   cc group4_endpoint.c -o group4_endpoint $(pkg-config --cflags --libs huefax)
 *   ./group4_endpoint receive got.pdf 127.0.0.1 10200 &
 *   huefax send letter.pdf --to group4:127.0.0.1:10200
 */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier,readability-identifier-naming) */
#include <arpa/inet.h>
#include <huefax/huefax.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

static huefax_error error;

static void need(int holds, const char* otherwise) {
  if (!holds) {
    fprintf(stderr, "%s\n", otherwise);
    exit(2);
  }
}

static int64_t microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static huefax_terminal* open_terminal(int sending, const char* path) {
  const huefax_options options = {.size = sizeof options, .ident = "+1 555 0100"};
  huefax_group4_options group4 = {.size = sizeof group4};
  huefax_document* document = NULL;
  huefax_store* store = NULL;
  huefax_terminal* terminal = NULL;
  if (sending) {
    need(huefax_document_create(&document, &error) == HUEFAX_OK, error.message);
    need(huefax_document_add_file(document, path, NULL, &error) == HUEFAX_OK, error.message);
  } else {
    need(getentropy(group4.secret, sizeof group4.secret) == 0, "no random numbers");
    need(huefax_store_create_file(path, NULL, &store, &error) == HUEFAX_OK, error.message);
  }
  need(huefax_terminal_create_group4(&options, &group4, document, store, &terminal, &error) == HUEFAX_OK,
       error.message);
  huefax_document_free(document);
  huefax_store_free(store);
  return terminal;
}

static int open_line(int sending, const char* host, const char* port) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons((uint16_t)strtoul(port, NULL, 10))};
  struct sockaddr* any = (struct sockaddr*)&address;
  socklen_t size = sizeof address;
  const int first = socket(AF_INET, SOCK_STREAM, 0);
  need(first >= 0 && inet_pton(AF_INET, host, &address.sin_addr) == 1, "the host must be an IPv4 address");
  if (sending) {
    need(connect(first, any, size) == 0, "cannot connect");
    return first;
  }
  need(bind(first, any, size) == 0 && listen(first, 1) == 0 && getsockname(first, any, &size) == 0,
       "cannot listen");
  fprintf(stderr, "listening on port %d\n", ntohs(address.sin_port));
  const int line = accept(first, NULL, NULL);
  need(line >= 0, "cannot answer");
  close(first);
  return line;
}

/* For brevity a send may block. A host that has other calls would transmit only what the socket takes. */
static void run_call(huefax_terminal* terminal, int line) {
  uint8_t octets[4096];
  for (int64_t then = microseconds(); huefax_terminal_state(terminal) == HUEFAX_STATE_IN_CALL;) {
    const size_t count = huefax_terminal_transmit_stream(terminal, octets, sizeof octets);
    int lost = count > 0 && send(line, octets, count, MSG_NOSIGNAL) != (ssize_t)count;
    const int64_t timeout = count > 0 ? 0 : huefax_terminal_timeout(terminal);
    struct pollfd watch = {.fd = line, .events = huefax_terminal_wants_stream(terminal) ? POLLIN : 0};
    const int ready = poll(&watch, 1, timeout < 0 || timeout > 1000000 ? 1000 : (int)(timeout + 999) / 1000);
    const int64_t now = microseconds();
    huefax_terminal_advance(terminal, now - then);
    then = now;
    if (ready > 0) {
      const ssize_t got = recv(line, octets, sizeof octets, 0);
      lost = lost || got <= 0;
      huefax_terminal_receive_stream(terminal, octets, got > 0 ? (size_t)got : 0);
    }
    if (lost) {
      huefax_terminal_lose_line(terminal);
    }
  }
}

int main(int argc, char** argv) {
  need(argc == 5 && (strcmp(argv[1], "send") == 0 || strcmp(argv[1], "receive") == 0),
       "usage: group4_endpoint send|receive FILE HOST PORT");
  const int sending = strcmp(argv[1], "send") == 0;
  huefax_terminal* terminal = open_terminal(sending, argv[2]);
  const int line = open_line(sending, argv[3], argv[4]);
  run_call(terminal, line);
  close(line);

  huefax_summary summary = {.size = sizeof summary};
  if (huefax_terminal_summary(terminal, &summary) == HUEFAX_OK) {
    fprintf(stderr, "%s\n", summary.message);
  }
  huefax_terminal_free(terminal);
  return summary.result == HUEFAX_RESULT_OK ? 0 : 1;
}
