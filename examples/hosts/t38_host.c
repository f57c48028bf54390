/* A T.38 host in real time: one call over UDP, with its jobs on another thread. It prints the call record.
 * Signalling is left out, so the answerer names its port, and takes whoever sends first as the caller.
 *
 *   ./t38_host receive got.pdf 127.0.0.1 4000 &
 *   ./t38_host send letter.pdf 127.0.0.1 4000
 */
#include <huefax/huefax.h>
#include <netdb.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

struct Worker {
  huefax_job* job; /* null while it is idle */
  pthread_t thread;
  int done; /* readable when the job has run */
};

static void fail(const char* message) {
  fprintf(stderr, "%s\n", message);
  exit(2);
}

static int64_t microseconds_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

/* Dials the address, or waits there for a first datagram. */
static int open_line(int calling, const char* host, const char* port) {
  const struct addrinfo hints = {.ai_socktype = SOCK_DGRAM, .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV};
  struct addrinfo* address = NULL;
  if (getaddrinfo(host, port, &hints, &address) != 0) {
    fail("the address and the port must be numbers");
  }
  const int line = socket(address->ai_family, SOCK_DGRAM, 0);
  if (line < 0 || (calling ? connect(line, address->ai_addr, address->ai_addrlen)
                           : bind(line, address->ai_addr, address->ai_addrlen)) != 0) {
    fail("cannot use that address");
  }
  freeaddrinfo(address);
  if (!calling) {
    struct sockaddr_storage storage;
    struct sockaddr* const name = (struct sockaddr*)&storage;
    socklen_t size = sizeof storage;
    char bound[16] = "";
    if (getsockname(line, name, &size) == 0) { /* port 0 takes any that is free */
      getnameinfo(name, size, NULL, 0, bound, sizeof bound, NI_NUMERICSERV);
    }
    fprintf(stderr, "waiting on port %s\n", bound);
    if (recvfrom(line, bound, 1, MSG_PEEK, name, &size) < 0 || connect(line, name, size) != 0) {
      fail("cannot answer");
    }
  }
  return line;
}

static void* work(void* argument) {
  const struct Worker* worker = argument;
  huefax_job_run(worker->job);
  eventfd_write(worker->done, 1);
  return NULL;
}

static void join_job(struct Worker* worker) {
  eventfd_t count = 0;
  eventfd_read(worker->done, &count);
  pthread_join(worker->thread, NULL);
  worker->job = NULL;
}

/* A server would hand the job to a pool. */
static void start_job(struct Worker* worker, huefax_job* job) {
  if (worker->job != NULL) { /* its job is done, or there would be no other */
    join_job(worker);
  }
  worker->job = job;
  if (pthread_create(&worker->thread, NULL, work, worker) != 0) {
    fail("cannot start a thread");
  }
}

static void run_call(huefax_terminal* terminal, int line) {
  struct Worker worker = {.done = eventfd(0, 0)};
  if (worker.done < 0) {
    fail("cannot make an eventfd");
  }
  int64_t then = microseconds_now();
  for (;;) {
    const int ended = huefax_terminal_state(terminal) == HUEFAX_STATE_ENDED;
    huefax_job* job = huefax_terminal_take_job(terminal);
    if (job != NULL) {
      start_job(&worker, job);
    }
    size_t size = 0;
    for (const uint8_t* out; (out = huefax_terminal_transmit_udptl(terminal, &size)) != NULL;) {
      send(line, out, size, 0); /* a failure is only a lost datagram */
    }
    if (ended) {
      break;
    }

    const int64_t timeout = huefax_terminal_timeout(terminal);
    struct pollfd waits[] = {{.fd = line, .events = POLLIN}, {.fd = worker.done, .events = POLLIN}};
    poll(waits, 2, timeout < 0 ? -1 : (int)((timeout + 999) / 1000));
    if (waits[1].revents != 0) {
      join_job(&worker);
    }

    const int64_t now = microseconds_now();
    huefax_terminal_advance(terminal, now - then);
    then = now;
    uint8_t in[HUEFAX_T38_MAX_DATAGRAM];
    const ssize_t received = recv(line, in, sizeof in, MSG_DONTWAIT);
    if (received > 0) {
      huefax_terminal_receive_udptl(terminal, in, (size_t)received);
    }
  }
  if (worker.job != NULL) {
    join_job(&worker);
  }
  close(worker.done);
}

int main(int argc, char** argv) {
  const int calling = argc > 1 && strcmp(argv[1], "send") == 0;
  if (argc != 5 || (!calling && strcmp(argv[1], "receive") != 0)) {
    fail("usage: t38_host send|receive FILE ADDRESS PORT");
  }
  const huefax_options options = {.size = sizeof options,
                                  .role = calling ? HUEFAX_CALLER : HUEFAX_ANSWERER,
                                  .flags = HUEFAX_HOST_RUNS_JOBS};
  /* A real host takes these from the far end's SDP, and may switch at any time after starting on audio. */
  const huefax_t38_options agreed = {.size = sizeof agreed, .max_datagram = HUEFAX_T38_MAX_DATAGRAM};

  huefax_error error;
  huefax_document* document = NULL;
  huefax_store* store = NULL;
  huefax_terminal* terminal = NULL;
  if ((calling ? huefax_document_create(&document, &error) != HUEFAX_OK ||
                     huefax_document_add_file(document, argv[2], NULL, &error) != HUEFAX_OK
               : huefax_store_create_file(argv[2], NULL, &store, &error) != HUEFAX_OK) ||
      huefax_terminal_create(&options, document, store, &terminal, &error) != HUEFAX_OK ||
      huefax_terminal_use_t38(terminal, &agreed, &error) != HUEFAX_OK) {
    fail(error.message);
  }

  const int line = open_line(calling, argv[3], argv[4]);
  run_call(terminal, line);
  close(line);

  const char* record = huefax_terminal_record(terminal);
  fputs(record != NULL ? record : "", stdout);
  huefax_summary summary = {.size = sizeof summary};
  huefax_terminal_summary(terminal, &summary);
  huefax_terminal_free(terminal);
  huefax_store_free(store);
  huefax_document_free(document);
  return summary.result == HUEFAX_RESULT_OK ? 0 : 1;
}
