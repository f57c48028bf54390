/* Huefax: a Group 3 fax terminal and its codecs, for C99 and later and for C++.
 *
 * Link one of two libraries. libhuefax has all of this header. libhuefax-core lacks its last section.
 *
 * Compatibility. A program built against this header works with every later library. Later versions add
 * functions, constants, event types, and fields at the end of structures; nothing else changes.
 *
 * Structures begin with `size`. Zero the whole structure, set `size` to its sizeof, then set what you need:
 * zero always means the default, and so does a null pointer in place of options. An older library takes a
 * newer structure as long as the fields that it does not know are zero; where it fills one in, it zeroes
 * those fields. The library copies whatever it keeps.
 *
 * Threads. The library starts no thread and has no mutable global state. Use a terminal, a store or a job
 * from one thread at a time; different ones never interfere. A page never changes, and any number of threads
 * may use it. So they may a document, once nothing more is being added to it.
 *
 * Errors. No exception leaves the library. Wherever there is an `error` argument it may be null. Each _free
 * function takes null. Handles may be freed in any order.
 */
#ifndef HUEFAX_HUEFAX_H
#define HUEFAX_HUEFAX_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HUEFAX_VERSION_MAJOR 0
#define HUEFAX_VERSION_MINOR 1
#define HUEFAX_VERSION_PATCH 0

/* Of the library that is running, such as "0.1.0". */
const char* huefax_version(void);

/* ---- Errors ---- */

typedef int32_t huefax_status;
enum {
  HUEFAX_OK = 0,
  HUEFAX_ERROR_ARGUMENT = 1,    /* the caller asked for something impossible */
  HUEFAX_ERROR_UNSUPPORTED = 2, /* valid, but beyond this library */
  HUEFAX_ERROR_CORRUPT = 3,
  HUEFAX_ERROR_TRUNCATED = 4,
  HUEFAX_ERROR_LIMIT = 5,
  HUEFAX_ERROR_IO = 6,
  HUEFAX_ERROR_MEMORY = 7,
  HUEFAX_ERROR_INTERNAL = 8,   /* a fault of the library's */
  HUEFAX_ERROR_EXPECTATION = 9 /* a terminal did not do what a script expects */
};

/* After a failure, its cause. After success, what was repaired or given up, one warning a line; or empty. */
typedef struct huefax_error {
  char message[1024];
} huefax_error;

/* ---- Pages ---- */

enum {
  HUEFAX_BILEVEL = 0, /* eight pixels an octet, the first in the top bit; 1 is black */
  HUEFAX_GREY8 = 1,   /* sRGB's tone curve; 0 is black */
  HUEFAX_GREY16 = 2,  /* 16-bit samples are in the machine's byte order */
  HUEFAX_RGB8 = 3,    /* sRGB, interleaved */
  HUEFAX_RGB16 = 4,
  HUEFAX_LAB16 = 5 /* CIELAB under D50, as ICC version 4 codes it */
};

/* Each is one bit, so that several make a set. */
enum {
  HUEFAX_CODING_MH = 1,
  HUEFAX_CODING_MR = 2,
  HUEFAX_CODING_MMR = 4,
  HUEFAX_CODING_T85 = 8,
  HUEFAX_CODING_JPEG = 16,
  HUEFAX_CODING_T43 = 32,
  HUEFAX_CODING_JBIG2 = 64
};

typedef struct huefax_page huefax_page;

typedef struct huefax_image {
  uint32_t size;
  int32_t format;
  uint32_t width;
  uint32_t height;
  double x_dpi; /* both 0 if unknown */
  double y_dpi;
  const void* pixels; /* the top row first */
  size_t stride;      /* octets from one row to the next; 0 for no gap */

  /* huefax_page_create ignores the rest. */
  uint32_t bad_rows; /* concealed, or missing */
  uint32_t coding;   /* T.43 or JPEG, if the pixels were rendered from such a stream; else 0 */
  const void* coded; /* that stream, which is sent and stored unchanged wherever it can be */
  size_t coded_size;
} huefax_image;

huefax_status huefax_page_create(const huefax_image* image, huefax_page** page, huefax_error* error);
huefax_status huefax_page_copy(const huefax_page* page, huefax_page** copy, huefax_error* error);
/* The pointers that it fills in last as long as the page. */
huefax_status huefax_page_image(const huefax_page* page, huefax_image* image);
void huefax_page_free(huefax_page* page);

/* ---- Codecs, without a call ---- */

enum {
  HUEFAX_CODEC_MSB_FIRST = 1,    /* MH, MR and MMR as in PDF; otherwise as on the line, low bit first */
  HUEFAX_CODEC_ALIGNED_EOLS = 2, /* in coding MH and MR, each EOL ends an octet */
  HUEFAX_CODEC_NO_END_MARKER = 4 /* in coding MH, MR and MMR, no RTC or EOFB */
};

typedef struct huefax_codec_options {
  uint32_t size;
  uint32_t coding; /* required */
  uint32_t flags;
  uint32_t width;           /* in decoding MH, MR and MMR; default 1728 */
  uint32_t height;          /* the same; by default, the rows that the data holds */
  uint32_t page_index;      /* in decoding a JBIG2 file; from 0 */
  int32_t jpeg_quality;     /* 1 to 100; default 75 */
  int32_t t89_profile;      /* in coding JBIG2: 1 to 5; by default, none */
  uint64_t max_page_memory; /* octets of one decoded page; default 512 MiB */
} huefax_codec_options;

/* Codes a page at its own size. JPEG is the CIELAB kind of T.4 Annex E, and JBIG2 is a whole file. Only
 * JPEG and T.43 take pages that are not bilevel. Release the data with huefax_data_free. */
huefax_status huefax_encode(const huefax_page* page, const huefax_codec_options* options, uint8_t** data,
                            size_t* size, huefax_error* error);
void huefax_data_free(uint8_t* data);

/* Damaged data that still gives a picture is a success with a warning: see bad_rows. */
huefax_status huefax_decode(const void* data, size_t size, const huefax_codec_options* options,
                            huefax_page** page, huefax_error* error);

/* ---- A document: the pages to send. Any number of terminals may send the same one. ---- */

typedef struct huefax_document huefax_document;

huefax_status huefax_document_create(huefax_document** document, huefax_error* error);
huefax_status huefax_document_add_page(huefax_document* document, const huefax_page* page,
                                       huefax_error* error);
int32_t huefax_document_page_count(const huefax_document* document);
/* From 0. A file's pages are read only when they are needed, so read each to find a bad one before a call. */
huefax_status huefax_document_read_page(const huefax_document* document, int32_t index, huefax_page** page,
                                        huefax_error* error);
void huefax_document_free(huefax_document* document);

/* ---- A store: where the pages of one call go ---- */

typedef struct huefax_store huefax_store;

/* Return 0 only when the page is safe, since it is then confirmed to the sender. Anything else ends the call
 * as storage_failed, with the message that you leave in `error`. The page lasts until you return, unless you
 * copy it. This runs within a job, and must not use the terminal or the store. */
typedef int (*huefax_store_callback)(void* context, const huefax_page* page, huefax_error* error);

huefax_status huefax_store_create(huefax_store_callback callback, void* context, huefax_store** store,
                                  huefax_error* error);
/* These two are for a store that no terminal has. A terminal adds to its store, and closes it. */
huefax_status huefax_store_add_page(huefax_store* store, const huefax_page* page, huefax_error* error);
huefax_status huefax_store_close(huefax_store* store, huefax_error* error);
void huefax_store_free(huefax_store* store);

/* ---- A terminal: one end of one call ---- */

enum { HUEFAX_CALLER = 0, HUEFAX_ANSWERER = 1 };

enum { HUEFAX_MODEM_V27TER = 1, HUEFAX_MODEM_V29 = 2, HUEFAX_MODEM_V17 = 4 };

enum { HUEFAX_COLOUR_AUTO = 0, HUEFAX_COLOUR_FULL = 1, HUEFAX_COLOUR_GREY = 2, HUEFAX_COLOUR_BILEVEL = 3 };

enum {
  HUEFAX_HOST_RUNS_JOBS = 1, /* see huefax_terminal_take_job */
  HUEFAX_LOSSLESS = 2,       /* fail rather than use JPEG, drop colour or accept a bad row */
  HUEFAX_NO_ECM = 4,
  HUEFAX_SHORT_FRAMES = 8,           /* ECM frames of 64 octets */
  HUEFAX_GO_ON_AFTER_REJECTION = 16, /* send the next page after one was rejected three times */
  HUEFAX_ASK_JBIG2 = 32,             /* if the far end is Huefax, and asks too */
  HUEFAX_ASK_T503 = 64               /* the same, for carrying the pages as a T.503 document */
};

typedef struct huefax_options {
  uint32_t size;
  int32_t role;

  /* Each of up to 20 characters of printable ASCII. A caller sends the last three. An answerer that has a
   * password or a polling address demands it. */
  const char* ident;
  const char* subaddress;
  const char* password;
  const char* polling_address;
  /* Asks for a line above each page that is sent: this text, such as the time, the ident and the number. */
  const char* header;

  uint32_t flags;
  uint32_t modems;      /* a set; by default, all */
  int32_t max_bit_rate; /* by default 14,400, or more on T.38 if both ends are internet-aware */
  uint32_t offer;       /* the set of codings to receive, besides MH; by default, all standard ones */

  /* These three bind a sender, and narrow a receiver's offer. */
  uint32_t coding; /* by default, the shortest that keeps the page's content */
  int32_t colour;
  int32_t dpi;

  int32_t first_page;       /* from 1, as after a partial call */
  int32_t max_pages;        /* default 2,000 */
  int32_t max_call_seconds; /* default 24 hours */
  uint64_t max_page_memory; /* octets of one decoded page; default 512 MiB */
} huefax_options;

typedef struct huefax_terminal huefax_terminal;

/* Create it when the line is up. It starts on audio. Either the document or the store may be null. A caller
 * sends if it has a document, and otherwise polls; an answerer lets its document be polled. */
huefax_status huefax_terminal_create(const huefax_options* options, const huefax_document* document,
                                     huefax_store* store, huefax_terminal** terminal, huefax_error* error);
/* Does no work. To keep a page that is still arriving, first lose the line and await the end. */
void huefax_terminal_free(huefax_terminal* terminal);

enum {
  HUEFAX_STATE_IN_CALL = 0,
  HUEFAX_STATE_HUNG_UP = 1, /* send the packets that remain, and clear the line; some job is not yet done */
  HUEFAX_STATE_ENDED = 2    /* the same, but the store is closed and the record is final */
};
int32_t huefax_terminal_state(huefax_terminal* terminal);

/* Ends the call in order, as soon as the line allows. Go on driving it. */
huefax_status huefax_terminal_cancel(huefax_terminal* terminal);
/* The line has gone. What has arrived is kept. */
huefax_status huefax_terminal_lose_line(huefax_terminal* terminal);

/* Audio is 8 kHz linear, in blocks of any size up to a minute. The samples received or concealed are its
 * only clock, so give it as many as it transmits. On T.38 it transmits silence, and ignores the rest. */
huefax_status huefax_terminal_transmit_audio(huefax_terminal* terminal, int16_t* samples, size_t count);
huefax_status huefax_terminal_receive_audio(huefax_terminal* terminal, const int16_t* samples, size_t count);
huefax_status huefax_terminal_conceal_audio(huefax_terminal* terminal, size_t lost_count);

enum { HUEFAX_T38_REDUNDANCY = 0, HUEFAX_T38_FEC = 1, HUEFAX_T38_NO_RECOVERY = 2 };

enum {
  HUEFAX_T38_LOCAL_TCF = 1,         /* T38FaxRateManagement:localTCF */
  HUEFAX_T38_NOT_INTERNET_AWARE = 2 /* never go faster than a modem */
};

/* What to declare as T38FaxMaxDatagram. No packet of ours is longer. */
enum { HUEFAX_T38_MAX_DATAGRAM = 1400 };

/* What signalling has agreed. Give the far end's three limits as it wrote them, however absurd. */
typedef struct huefax_t38_options {
  uint32_t size;
  uint32_t flags;
  int32_t version;           /* T38FaxVersion */
  int32_t recovery;          /* T38FaxUdpEC */
  int32_t max_datagram;      /* T38FaxMaxDatagram; default 400 */
  int32_t max_ifp;           /* T38FaxMaxIFP */
  int32_t max_bit_rate;      /* T38MaxBitRate */
  int32_t depth;             /* earlier packets that each datagram covers: 1 to 8; default 3 */
  int32_t max_internet_rate; /* 16,000 to 8,000,000 bit/s; default 1,000,000 */
  int32_t syntax;            /* 1998 or 2002, for a far end that does not use its version's */
} huefax_t38_options;

/* Either may come at any time. A switch cuts off the signal under way, and T.30 recovers. On T.38 already,
 * the first only changes the options. */
huefax_status huefax_terminal_use_t38(huefax_terminal* terminal, const huefax_t38_options* options,
                                      huefax_error* error);
huefax_status huefax_terminal_use_audio(huefax_terminal* terminal);

/* T.38's only clock: the time since the last such call, or since the switch. On audio it is ignored. */
huefax_status huefax_terminal_advance(huefax_terminal* terminal, int64_t elapsed_microseconds);
/* Microseconds until it needs to be advanced, or -1 on audio and after hanging up. A steady tick of 20 ms
 * does as well. */
int64_t huefax_terminal_timeout(huefax_terminal* terminal);

/* Whole UDPTL datagrams. One that is malformed is counted, and is no error. After any other call, transmit
 * until the result is null. Each result lasts until the next. */
huefax_status huefax_terminal_receive_udptl(huefax_terminal* terminal, const void* datagram, size_t size);
const uint8_t* huefax_terminal_transmit_udptl(huefax_terminal* terminal, size_t* size);

/* In their place, for a host that has its own UDPTL: bare IFP packets. One that is transmitted with the
 * number of the one before is a repeat. Send it under that same number, or not at all. */
huefax_status huefax_terminal_receive_ifp(huefax_terminal* terminal, const void* packet, size_t size,
                                          uint16_t sequence);
const uint8_t* huefax_terminal_transmit_ifp(huefax_terminal* terminal, size_t* size, uint16_t* sequence);

/* Jobs read, code, decode and store pages, and may take seconds. By default each runs within whichever call
 * of the terminal's makes it due. With HUEFAX_HOST_RUNS_JOBS, ask for one after driving the terminal, until
 * the call has ended; null means none. One is out at a time. Run it once, on any thread, which also frees
 * it. Meanwhile the call goes on, and the terminal finds the result when it is next used. */
typedef struct huefax_job huefax_job;
huefax_job* huefax_terminal_take_job(huefax_terminal* terminal);
void huefax_job_run(huefax_job* job);

/* Ignore a type that you do not know. */
enum {
  HUEFAX_EVENT_TONE = 1,    /* CNG or CED was heard on audio */
  HUEFAX_EVENT_FAX = 2,     /* the far end is surely a fax */
  HUEFAX_EVENT_TRAINED = 3, /* the rate or the page format is newly agreed: see the summary */
  HUEFAX_EVENT_PAGE = 4,    /* once for each page that began to go, or was stored, when its fate is known */
  HUEFAX_EVENT_END = 5      /* always the last */
};

enum {
  HUEFAX_PAGE_CONFIRMED = 1,
  HUEFAX_PAGE_LOSSLESS = 2,  /* the receiver holds exactly the samples of the prepared page */
  HUEFAX_PAGE_INCOMPLETE = 4 /* received, with part of it missing */
};

typedef struct huefax_event {
  uint32_t size;
  int32_t type;

  /* Of a page event. */
  int32_t page_number; /* from 1 */
  uint32_t page_flags;
  uint32_t coding;
  uint32_t width;
  uint32_t height;
  uint32_t bad_rows;
  double x_dpi;
  double y_dpi;
  uint64_t coded_size;
} huefax_event;

/* 1 if it filled in an event; 0 if there is none now; -1 for a bad argument. Events need not be read. */
int huefax_terminal_next_event(huefax_terminal* terminal, huefax_event* event);

enum {
  HUEFAX_RESULT_PENDING = 0, /* until the call has ended */
  HUEFAX_RESULT_OK = 1,      /* every page was confirmed */
  HUEFAX_RESULT_PARTIAL = 2,
  HUEFAX_RESULT_FAILED = 3
};

enum {
  HUEFAX_CALL_RETRYABLE = 1, /* the same call, made again, may succeed */
  HUEFAX_CALL_SENT = 2,      /* this end had the document */
  HUEFAX_CALL_ECM = 4,
  HUEFAX_CALL_T38 = 8
};

/* The main facts of the record. No text is null. */
typedef struct huefax_summary {
  uint32_t size;
  int32_t result;
  const char* cause;   /* a stable name: "none" after success, and empty while pending */
  const char* message; /* for people */
  const char* remote_ident;
  const char* subaddress;
  const char* polling_address;
  uint32_t flags;
  int32_t pages_confirmed;
  int32_t next_page; /* a sender's first_page for a retry; 0 if nothing is left */
  int32_t bit_rate;
  int64_t line_microseconds;
} huefax_summary;

/* Both work during a call too. The texts of each last until it is called again, or the terminal is freed. */
huefax_status huefax_terminal_summary(huefax_terminal* terminal, huefax_summary* summary);
/* The whole call record, as JSON; null on failure. */
const char* huefax_terminal_record(huefax_terminal* terminal);

/* ---- Files and scripted peers: not in libhuefax-core ---- */

enum {
  HUEFAX_FILE_ANTIALIAS = 1,      /* render a PDF with smooth edges, which costs line time */
  HUEFAX_FILE_ACCEPT_DAMAGED = 2, /* take what can be drawn of a PDF page that has errors */
  HUEFAX_FILE_ALL_OR_NOTHING = 4  /* no file appears until the store is closed; not for a call */
};

typedef struct huefax_file_options {
  uint32_t size;
  uint32_t flags;
  int32_t pdf_dpi;          /* for rendering a PDF: 50 to 1200; default 200 */
  uint32_t tiff_coding;     /* writes a TIFF as TIFF-FX in this coding; by default, for any viewer */
  uint64_t max_page_memory; /* octets of one decoded page; default 512 MiB */
} huefax_file_options;

/* Adds each page of a PDF, TIFF, PNG, JPEG, PNM, T.43, T.503, JBIG or JBIG2 file, known by its content. The
 * file may then change or vanish. A PDF is rendered by running pdftoppm. */
huefax_status huefax_document_add_file(huefax_document* document, const char* path,
                                       const huefax_file_options* options, huefax_error* error);
huefax_status huefax_document_add_file_data(huefax_document* document, const void* data, size_t size,
                                            const huefax_file_options* options, huefax_error* error);

/* In the format that the extension names. With %d in the name, each page has a file of its own. Each page
 * is synced to disk before it is confirmed, and the file can be opened even if the store is never closed. */
huefax_status huefax_store_create_file(const char* path, const huefax_file_options* options,
                                       huefax_store** store, huefax_error* error);

/* Runs a new terminal's whole call in virtual time, jobs included, against the peer that the text describes.
 * It succeeds if every expectation was met, whatever became of the fax. */
huefax_status huefax_terminal_play_script(huefax_terminal* terminal, const char* script, huefax_error* error);

#ifdef __cplusplus
}
#endif

#endif
