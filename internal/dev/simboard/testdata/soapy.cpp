// A SoapySDR module whose drivers "plutosdr" and "lime" have the faults of the real ones, and whose
// driver "remote" stands for those that search the network. The argument fault= asks for more:
// rate, write, calibration or overflow.
#include "hackrf.h"
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <cmath>
#include <condition_variable>
#include <mutex>
#include <vector>

using namespace SoapySDR;
using namespace std;

class Radio : public Device {
	void *board = open_board();
	bool lime, sending = false, connected;
	string fault;
	double rate = 0;
	size_t moved = 0;

	mutex guard;
	condition_variable changed;
	vector<int8_t> queue; // I and Q
	int8_t last[2] = {};
	static constexpr size_t packet = 4080, depth = 1 << 21;

	static int fill(hackrf_transfer *t) {
		auto *r = static_cast<Radio *>(t->tx_ctx);
		lock_guard<mutex> lock(r->guard);
		// A part of a packet never leaves, and a Lime that has run out repeats its last sample.
		size_t n = min<size_t>(t->buffer_length, r->queue.size() - r->moved % packet * 2);
		copy_n(r->queue.begin(), n, t->buffer);
		r->queue.erase(r->queue.begin(), r->queue.begin() + n);
		if (n > 0 && r->lime) copy_n(t->buffer + n - 2, 2, r->last);
		for (size_t i = n; i < (size_t)t->buffer_length; i++) t->buffer[i] = r->last[i % 2];
		t->valid_length = t->buffer_length;
		r->changed.notify_all();
		return 0;
	}

	static int store(hackrf_transfer *t) {
		auto *r = static_cast<Radio *>(t->rx_ctx);
		lock_guard<mutex> lock(r->guard);
		r->queue.insert(r->queue.end(), t->buffer, t->buffer + t->valid_length);
		r->changed.notify_all();
		return 0;
	}

public:
	Radio(Kwargs args) : lime(args["driver"] == "lime"), connected(!lime), fault(args["fault"]) {
		if (!board) throw runtime_error("Device or resource busy");
	}
	~Radio() { hackrf_close(board); }

	size_t getNumChannels(int) const override { return 1; }
	vector<string> listAntennas(int way, size_t) const override {
		if (!lime) return {"A"};
		if (way == SOAPY_SDR_TX) return {"NONE", "BAND1", "BAND2"};
		return {"NONE", "LNAH", "LNAL", "LNAW"};
	}
	void setAntenna(int, size_t, const string &name) override { connected = name == "A" || name == "BAND1" || name == "LNAW"; }

	vector<string> listGains(int way, size_t) const override { return {!lime ? "PGA" : way == SOAPY_SDR_TX ? "PAD" : "LNA"}; }
	Range getGainRange(int way, size_t, const string &) const override { return Range(0, way == SOAPY_SDR_TX ? 89 : 73); }
	void setGain(int way, size_t, const string &, double dB) override {
		if (way == SOAPY_SDR_TX) hackrf_set_txvga_gain(board, min(dB, 47.0));
		else set_receive_gain(board, dB);
	}

	RangeList getFrequencyRange(int, size_t) const override { return {Range(70e6, 3800e6)}; }
	void setFrequency(int, size_t, double f, const Kwargs &) override { hackrf_set_freq(board, f); }
	RangeList getSampleRateRange(int, size_t) const override { return {Range(65e3, 61.44e6)}; }
	double getSampleRate(int, size_t) const override { return rate; }
	void setSampleRate(int, size_t, double wanted) override {
		rate = wanted;
		if (fault == "rate") SoapySDR::log(SOAPY_SDR_ERROR, "Unable to set BB rate.");
		else hackrf_set_sample_rate(board, rate);
	}

	Stream *setupStream(int way, const string &, const vector<size_t> &, const Kwargs &) override {
		sending = way == SOAPY_SDR_TX;
		return reinterpret_cast<Stream *>(this);
	}
	size_t getStreamMTU(Stream *) const override { return packet; }
	int activateStream(Stream *, int, long long, size_t) override {
		if (fault == "calibration") SoapySDR::log(SOAPY_SDR_ERROR, "Calibration: MCU error 5 (Loopback signal weak)");
		return sending ? hackrf_start_tx(board, fill, this) : hackrf_start_rx(board, store, this);
	}
	// What is still queued is lost.
	int deactivateStream(Stream *, int, long long) override {
		if (last[0] || last[1]) SoapySDR::log(SOAPY_SDR_ERROR, "a carrier was left on the air");
		return sending ? hackrf_stop_tx(board) : hackrf_stop_rx(board);
	}

	int writeStream(Stream *, const void *const *buffers, size_t n, int &, long long, long timeout) override {
		if (fault == "write" && moved > 10 * packet) return 3;
		unique_lock<mutex> lock(guard);
		if (!changed.wait_for(lock, chrono::microseconds(timeout), [&] { return queue.size() < depth; })) return SOAPY_SDR_TIMEOUT;
		n = min(n, packet);
		auto *values = static_cast<const float *>(buffers[0]);
		for (size_t i = 0; i < 2 * n; i++) queue.push_back(connected * lrintf(128 * values[i])); // which wraps
		moved += n;
		return n;
	}

	int readStream(Stream *, void *const *buffers, size_t n, int &flags, long long &nanoseconds, long timeout) override {
		unique_lock<mutex> lock(guard);
		if (!changed.wait_for(lock, chrono::microseconds(timeout), [&] { return !queue.empty(); })) return SOAPY_SDR_TIMEOUT;
		n = min(n - 1, queue.size() / 2);
		auto *values = static_cast<float *>(buffers[0]);
		for (size_t i = 0; i < 2 * n; i++) values[i] = connected * queue[i] / 128.0f;
		queue.erase(queue.begin(), queue.begin() + 2 * n);
		flags = lime ? SOAPY_SDR_HAS_TIME : 0, nanoseconds = moved * 1e9 / rate, moved += n;
		if (fault != "overflow" || moved < rate / 2) return n;
		fault = "";
		return SOAPY_SDR_OVERFLOW;
	}
};

static KwargsList find(const Kwargs &args) {
	Kwargs found = args;
	found["label"] = "Stand-in";
	return {found};
}

static Device *make(const Kwargs &args) { return new Radio(args); }

static Registry pluto("plutosdr", find, make, SOAPY_SDR_ABI_VERSION), lime("lime", find, make, SOAPY_SDR_ABI_VERSION),
	remote("remote", find, make, SOAPY_SDR_ABI_VERSION);
