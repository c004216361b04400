package soundcard

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"runtime"
	"strconv"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

func choose(string) (system, string) { return winmmSystem{}, "" }

type winmmSystem struct{}

var winmm = windows.NewLazySystemDLL("winmm.dll")

// side is the prefix of the functions for playing, or for recording. The two sets are alike.
type side string

const waveOut, waveIn side = "waveOut", "waveIn"

func (s side) proc(name string) *windows.LazyProc { return winmm.NewProc(string(s) + name) }

func waveError(code uintptr) error {
	const badDevice, allocated, noDriver, badFormat = 2, 4, 6, 32
	switch code {
	case 0:
		return nil
	case badDevice, noDriver:
		return errors.New("it is not there; see that it is plugged in, and what `sirencast devices` lists")
	case allocated:
		return errors.New("another program is using it; close that")
	case badFormat:
		return errors.New("it refuses that rate; try --rate 48k")
	}
	return fmt.Errorf("error %d of waveform audio; see that programs may use the microphone", code)
}

// waveCaps is the start of a WAVEOUTCAPSW or a WAVEINCAPSW.
type waveCaps struct {
	_    [2]uint32
	name [32]uint16
}

// waveFormat is a WAVEFORMATEX.
type waveFormat struct {
	tag, channels           uint16
	rate, bytesPerSecond    uint32
	frameBytes, bits, extra uint16
}

// waveHeader is a WAVEHDR.
type waveHeader struct {
	data             *byte
	length, recorded uint32
	_                uintptr
	flags, _         uint32
	_, _             uintptr
}

func (winmmSystem) cards() (cards []card, _ error) {
	for _, s := range []side{waveOut, waveIn} {
		count, _, _ := s.proc("GetNumDevs").Call()
		for i := range count {
			var caps waveCaps
			if code, _, _ := s.proc("GetDevCapsW").Call(i, uintptr(unsafe.Pointer(&caps)), unsafe.Sizeof(caps)); code == 0 {
				cards = append(cards, card{fmt.Sprint(s[4:], i), windows.UTF16ToString(caps.name[:]), s == waveOut, s == waveIn})
			}
		}
	}
	return cards, nil
}

// waveStream passes a ring of buffers to the system, and polls for their return.
type waveStream struct {
	side
	ctx     context.Context
	handle  uintptr
	headers [ring]waveHeader
	buffers [ring][]byte
	queued  [ring]bool
	next    int
	filled  int // bytes in the next buffer to be played
	pinned  runtime.Pinner
}

const ring = 10

func openWave(ctx context.Context, of side, id string, channels, rate, buffersASecond int) (*waveStream, error) {
	const mapper, pcm = 0xFFFFFFFF, 1
	number, err := strconv.ParseUint(id[min(len(id), len(of[4:])):], 10, 32)
	if err != nil {
		number = mapper
	}
	s := &waveStream{side: of, ctx: ctx}
	format := waveFormat{pcm, uint16(channels), uint32(rate), uint32(2 * channels * rate), uint16(2 * channels), 16, 0}
	if code, _, _ := of.proc("Open").Call(uintptr(unsafe.Pointer(&s.handle)), uintptr(number), uintptr(unsafe.Pointer(&format)), 0, 0, 0); code != 0 {
		return nil, waveError(code)
	}
	s.pinned.Pin(s)
	for i := range s.headers {
		s.buffers[i] = make([]byte, rate/buffersASecond*2*channels)
		s.headers[i] = waveHeader{data: &s.buffers[i][0], length: uint32(len(s.buffers[i]))}
		s.pinned.Pin(s.headers[i].data)
		if err := s.call("PrepareHeader", i); err != nil {
			s.close()
			return nil, err
		}
	}
	return s, nil
}

func (s *waveStream) call(name string, buffer int) error {
	code, _, _ := s.proc(name).Call(s.handle, uintptr(unsafe.Pointer(&s.headers[buffer])), unsafe.Sizeof(waveHeader{}))
	return waveError(code)
}

func (s *waveStream) done(buffer int) bool {
	return !s.queued[buffer] || atomic.LoadUint32(&s.headers[buffer].flags)&1 != 0
}

func (s *waveStream) await(buffer int) error {
	for !s.done(buffer) && s.ctx.Err() == nil {
		time.Sleep(5 * time.Millisecond)
	}
	return context.Cause(s.ctx)
}

func (s *waveStream) submit(name string) error {
	i := s.next
	s.queued[i], s.next, s.filled = true, (i+1)%ring, 0
	return s.call(name, i)
}

func (winmmSystem) play(ctx context.Context, id string, rate int) (player, error) {
	return openWave(ctx, waveOut, id, 1, rate, 40)
}

func (s *waveStream) write(samples []byte) (err error) {
	for len(samples) > 0 && err == nil {
		if err = s.await(s.next); err != nil {
			break
		}
		n := copy(s.buffers[s.next][s.filled:], samples)
		if s.filled, samples = s.filled+n, samples[n:]; s.filled == len(s.buffers[s.next]) {
			err = s.submit("Write")
		}
	}
	return err
}

func (s *waveStream) drain() error {
	// A buffer is done when the mixer has it, which is a little before it is heard.
	if err := s.write(make([]byte, 4*len(s.buffers[0]))); err != nil {
		return err
	}
	return s.await((s.next + ring - 1) % ring)
}

func (winmmSystem) record(ctx context.Context, id string, rate int) (recorder, error) {
	s, err := openWave(ctx, waveIn, id, 2, rate, 10)
	if err != nil {
		return nil, err
	}
	for range ring {
		err = errors.Join(err, s.submit("AddBuffer"))
	}
	if code, _, _ := s.proc("Start").Call(s.handle); err != nil || code != 0 {
		s.close()
		return nil, errors.Join(err, waveError(code))
	}
	return s, nil
}

func (s *waveStream) read() ([]byte, bool, error) {
	if err := s.await(s.next); err != nil {
		return nil, false, err
	}
	samples, lost := bytes.Clone(s.buffers[s.next][:s.headers[s.next].recorded]), s.done((s.next+ring-1)%ring)
	return samples, lost, s.submit("AddBuffer")
}

func (s *waveStream) close() {
	_, _, _ = s.proc("Reset").Call(s.handle)
	for i := range s.headers {
		_ = s.call("UnprepareHeader", i)
	}
	_, _, _ = s.proc("Close").Call(s.handle)
	s.pinned.Unpin()
}
