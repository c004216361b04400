// A stand-in for the part of libusb-1.0 that libhackrf uses. It holds no state
// of the boards: it passes every request to the simulator, over the socket that
// SIMBOARD_SOCKET names. protocol.go describes the messages.

#define _GNU_SOURCE
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum { BOARDS = 2, HANDLES = 8, IN_FLIGHT = 8, POLL_MS = 10 };
enum { ERROR_ACCESS = -3, ERROR_NO_DEVICE = -4, ERROR_NOT_FOUND = -5, ERROR_BUSY = -6, ERROR_NO_MEM = -11, ERROR_NOT_SUPPORTED = -12 };
enum { TRANSFER_NO_DEVICE = 5, FREE_BUFFER = 2, TO_HOST = 0x80 };
enum { OP_SERIAL, OP_OPEN, OP_CONTROL, OP_CLAIM, OP_SUBMIT, OP_CANCEL };

struct request { uint8_t op, board, type, code; uint16_t value, index; uint32_t length; };
struct reply { int32_t result; uint32_t slot, length; };

// These two have the layout that libusb.h gives them.
struct descriptor {
	uint8_t length, type;
	uint16_t usb_version;
	uint8_t class, subclass, protocol, packet_size;
	uint16_t vendor, product, api_version;
	uint8_t manufacturer_string, product_string, serial_string, configurations;
};
struct transfer {
	struct handle *handle;
	uint8_t flags, endpoint, type;
	unsigned timeout;
	int status, length, actual_length;
	void (*callback)(struct transfer *);
	void *user_data;
	uint8_t *buffer;
	int iso_packets;
};

struct device { uint8_t board; };
static struct device devices[BOARDS] = {{0}, {1}};

// Handles are never freed, so an event thread may look at any of them.
static struct handle {
	_Atomic int used;
	_Atomic int claimed; // bulk is open
	int bulk;            // the socket that transfers go through
	struct device *device;
	pthread_mutex_t events; // held to read bulk, and during callbacks
	pthread_mutex_t slots;  // held to write bulk, and to change in_flight
	struct transfer *in_flight[IN_FLIGHT];
} handles[HANDLES];

// simboard_standin lets a test see that this library, and no real one, is loaded.
int simboard_standin;

static int send_all(int fd, const void *data, size_t size) {
	for (const char *p = data; size > 0;) {
		ssize_t n = send(fd, p, size, MSG_NOSIGNAL);
		if (n < 0 && errno != EINTR) return 0;
		if (n > 0) p += n, size -= n;
	}
	return 1;
}

static int receive_all(int fd, void *data, size_t size) {
	for (char *p = data; size > 0;) {
		ssize_t n = recv(fd, p, size, MSG_WAITALL);
		if (n == 0 || (n < 0 && errno != EINTR)) return 0;
		if (n > 0) p += n, size -= n;
	}
	return 1;
}

static int send_request(int fd, struct request r, const void *data) {
	return send_all(fd, &r, sizeof r) && ((r.type & TO_HOST) || send_all(fd, data, r.length));
}

// ask makes one request on a new connection, which it leaves in *keep if given.
static int ask(struct request r, void *data, int *keep) {
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	const char *path = getenv("SIMBOARD_SOCKET");
	strncpy(address.sun_path, path ? path : "", sizeof address.sun_path - 1);
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	struct reply reply;
	if (!path || connect(fd, (struct sockaddr *)&address, sizeof address) != 0 || !send_request(fd, r, data) ||
	    !receive_all(fd, &reply, sizeof reply) || !receive_all(fd, data, reply.length))
		reply.result = ERROR_NO_DEVICE;
	if (keep && reply.result == 0) *keep = fd;
	else close(fd);
	return reply.result;
}

static int read_serial(struct device *d, uint8_t *data, int length) {
	return ask((struct request){OP_SERIAL, d->board, TO_HOST, .length = length}, data, NULL);
}

ssize_t libusb_get_device_list(void *context, struct device ***list) {
	ssize_t count = 0;
	*list = calloc(BOARDS + 1, sizeof **list);
	for (int i = 0; i < BOARDS; i++)
		if (read_serial(&devices[i], NULL, 0) >= 0) (*list)[count++] = &devices[i];
	return count;
}

int libusb_get_device_descriptor(struct device *d, struct descriptor *out) {
	*out = (struct descriptor){.vendor = 0x1d50, .product = 0x6089, .api_version = 0x0106, .serial_string = 4};
	return 0;
}

int libusb_get_string_descriptor_ascii(struct handle *h, uint8_t index, uint8_t *data, int length) {
	return read_serial(h->device, data, length);
}

int libusb_open(struct device *d, struct handle **out) {
	int result = ask((struct request){OP_OPEN, d->board}, NULL, NULL);
	if (result != 0) return result;
	for (struct handle *h = handles; h < handles + HANDLES; h++) {
		if (atomic_exchange(&h->used, 1) == 0) {
			h->device = d;
			*out = h;
			return 0;
		}
	}
	return ERROR_NO_MEM;
}

struct handle *libusb_open_device_with_vid_pid(void *context, uint16_t vendor, uint16_t product) {
	struct handle *h = NULL;
	for (int i = 0; i < BOARDS && !h && product == 0x6089; i++) libusb_open(&devices[i], &h);
	return h;
}

int libusb_claim_interface(struct handle *h, int interface) {
	int result = ask((struct request){OP_CLAIM, h->device->board}, NULL, &h->bulk);
	h->claimed = result == 0;
	return result;
}

// Waiting for the simulator to hang up means that the board is free on return.
int libusb_release_interface(struct handle *h, int interface) {
	pthread_mutex_lock(&h->events);
	if (h->claimed) {
		h->claimed = 0;
		shutdown(h->bulk, SHUT_WR);
		for (char unread[4096]; receive_all(h->bulk, unread, sizeof unread);) {}
		close(h->bulk);
		memset(h->in_flight, 0, sizeof h->in_flight);
	}
	pthread_mutex_unlock(&h->events);
	return 0;
}

void libusb_close(struct handle *h) {
	libusb_release_interface(h, 0);
	h->used = 0;
}

int libusb_control_transfer(struct handle *h, uint8_t type, uint8_t code, uint16_t value, uint16_t index,
                            uint8_t *data, uint16_t length, unsigned timeout) {
	return ask((struct request){OP_CONTROL, h->device->board, type, code, value, index, length}, data, NULL);
}

static int slot_of(struct handle *h, struct transfer *t) {
	for (int i = 0; i < IN_FLIGHT; i++)
		if (h->in_flight[i] == t) return i;
	return -1;
}

int libusb_submit_transfer(struct transfer *t) {
	struct handle *h = t->handle;
	pthread_mutex_lock(&h->slots);
	int result = 0, slot = slot_of(h, NULL);
	if (slot < 0 || slot_of(h, t) >= 0) result = ERROR_BUSY;
	else if (!send_request(h->bulk, (struct request){OP_SUBMIT, .type = t->endpoint, .index = slot, .length = t->length}, t->buffer))
		result = ERROR_NO_DEVICE;
	else h->in_flight[slot] = t;
	pthread_mutex_unlock(&h->slots);
	return result;
}

int libusb_cancel_transfer(struct transfer *t) {
	struct handle *h = t->handle;
	pthread_mutex_lock(&h->slots);
	int slot = slot_of(h, t);
	if (slot >= 0) send_request(h->bulk, (struct request){OP_CANCEL, .index = slot}, NULL);
	pthread_mutex_unlock(&h->slots);
	return slot < 0 ? ERROR_NOT_FOUND : 0;
}

// complete ends one transfer: the one that the simulator names or, if the
// simulator has gone, any. It returns whether there was one.
static int complete(struct handle *h) {
	struct reply reply;
	int alive = receive_all(h->bulk, &reply, sizeof reply);
	pthread_mutex_lock(&h->slots);
	if (!alive) {
		reply = (struct reply){.result = TRANSFER_NO_DEVICE};
		while (reply.slot < IN_FLIGHT - 1 && !h->in_flight[reply.slot]) reply.slot++;
	}
	struct transfer *t = h->in_flight[reply.slot];
	h->in_flight[reply.slot] = NULL;
	pthread_mutex_unlock(&h->slots);
	if (!t) return 0;
	t->status = receive_all(h->bulk, t->buffer, reply.length) ? reply.result : TRANSFER_NO_DEVICE;
	t->actual_length = t->status == 0 ? t->length : 0;
	t->callback(t);
	return 1;
}

// Each open board has a thread here, and any of them may serve any board.
int libusb_handle_events_timeout(void *context, void *timeout) {
	struct pollfd ready[HANDLES];
	for (int i = 0; i < HANDLES; i++) ready[i] = (struct pollfd){handles[i].claimed ? handles[i].bulk : -1, POLLIN};
	poll(ready, HANDLES, POLL_MS);
	for (int i = 0; i < HANDLES; i++) {
		if (!ready[i].revents) continue;
		struct handle *h = &handles[i];
		pthread_mutex_lock(&h->events);
		int hung_up = h->claimed && poll(&(struct pollfd){h->bulk, POLLIN}, 1, 0) > 0 && !complete(h);
		pthread_mutex_unlock(&h->events);
		if (hung_up) poll(NULL, 0, POLL_MS);
	}
	return 0;
}

struct transfer *libusb_alloc_transfer(int iso_packets) { return calloc(1, sizeof(struct transfer)); }

void libusb_free_transfer(struct transfer *t) {
	if (t && (t->flags & FREE_BUFFER)) free(t->buffer);
	free(t);
}

// libhackrf passes these words on, so they are libusb's.
const char *libusb_strerror(int error) {
	switch (error) {
	case ERROR_ACCESS: return "Access denied (insufficient permissions)";
	case ERROR_NO_DEVICE: return "No such device (it may have been disconnected)";
	case ERROR_BUSY: return "Resource busy";
	default: return "Other error";
	}
}

int libusb_get_active_config_descriptor(struct device *d, void **out) {
	static uint8_t no_interfaces[64];
	*out = no_interfaces;
	return 0;
}

int libusb_get_configuration(struct handle *h, int *configuration) { *configuration = 1; return 0; }
struct device *libusb_get_device(struct handle *h) { return h->device; }
struct device *libusb_get_parent(struct device *d) { return NULL; }
uint8_t libusb_get_bus_number(struct device *d) { return 1 + (d - devices); }
int libusb_init(void **context) { *context = devices; return 0; }
void libusb_exit(void *context) {}
void libusb_free_device_list(struct device **list, int unreference) { free(list); }
void libusb_free_config_descriptor(void *descriptor) {}
void libusb_interrupt_event_handler(void *context) {} // the wait is short anyway
int libusb_kernel_driver_active(struct handle *h, int interface) { return 0; }
int libusb_detach_kernel_driver(struct handle *h, int interface) { return 0; }
int libusb_set_configuration(struct handle *h, int configuration) { return 0; }
int libusb_bulk_transfer(struct handle *h, uint8_t endpoint, uint8_t *data, int length, int *done, unsigned timeout) {
	return ERROR_NOT_SUPPORTED;
}
