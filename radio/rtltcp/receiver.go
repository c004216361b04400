package rtltcp

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"time"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/intake"
	"github.com/sirencast/sirencast/internal/phy/pcm"
	"github.com/sirencast/sirencast/radio"
)

// patience is how long the server may say nothing.
const patience = 3 * time.Second

// receiver always drains the socket, since the server would otherwise build up half a minute of delay.
type receiver struct {
	*intake.Queue
	server
	tuning radio.Tuning
	offset radio.Hz // of the signal from the dongle's frequency
}

func (s server) Receive(ctx context.Context, t radio.Tuning) (radio.Receiver, error) {
	if err := s.Check(t); err != nil {
		return nil, err
	}
	r, over := &receiver{server: s, tuning: t, offset: radio.Hz(dsp.Aside(float64(t.Bandwidth), float64(t.Rate)))}, make(chan struct{})
	r.Queue, ctx = intake.New(ctx, intake.Config{
		Name: "rtl_tcp at " + string(s), Rate: t.Rate, Seconds: 2, QuietDB: -40, Shutdown: func() { <-over },
		Raise: "raise --rx-gain. If it stays silent, a Blog V4 needs a newer librtlsdr", Lower: "lower --rx-gain",
	})
	conn, err := r.connect(ctx)
	if err != nil {
		r.Fail(err)
		return nil, err
	}
	if t.Rate > usualRate {
		t.Say("an RTL-SDR loses samples above 2.4 Msps, and cannot say so; use a lower --rate if pictures are damaged")
	}
	go func() {
		defer close(over)
		r.run(ctx, conn)
	}()
	return r.Queue, nil
}

// connect returns a stream of samples that are at the tuning.
func (r *receiver) connect(ctx context.Context) (net.Conn, error) {
	conn, err := (&net.Dialer{Timeout: patience}).DialContext(ctx, "tcp", string(r.server))
	if err != nil {
		return nil, fmt.Errorf("no rtl_tcp server answers at %s (%w); start rtl_tcp, or give --radio rtl_tcp:HOST:PORT", string(r.server), err)
	}
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	if err := r.tune(conn); err != nil {
		conn.Close()
		return nil, cmp.Or(ctx.Err(), err)
	}
	return conn, nil
}

// The server's commands.
const (
	setFrequency = 1
	setRate      = 2
	setGainMode  = 3
	setGain      = 4
	setPPM       = 5
	setAGC       = 8
	setBiasTee   = 14
)

func (r *receiver) tune(conn net.Conn) error {
	var greeting struct {
		Magic        [4]byte
		Tuner, Gains uint32
	}
	_ = conn.SetDeadline(time.Now().Add(patience))
	if err := binary.Read(conn, binary.BigEndian, &greeting); errors.Is(err, os.ErrDeadlineExceeded) {
		return fmt.Errorf("the server at %s does not greet us; rtl_tcp serves one client, so close the program that is using it", string(r.server))
	} else if err != nil || string(greeting.Magic[:]) != "RTL0" {
		return fmt.Errorf("the server at %s is not rtl_tcp; check the port", string(r.server))
	}
	t, chip := r.tuning, tuners[0]
	if greeting.Tuner < uint32(len(tuners)) {
		chip = tuners[greeting.Tuner]
	}
	if err := chip.check(t.Frequency); err != nil {
		return err
	}
	if chip.check(t.Frequency-r.offset) != nil {
		r.offset = -r.offset
	}
	gain, _ := gainOf(t)
	var commands []byte
	for _, c := range [][2]float64{
		{setRate, float64(t.Rate)}, {setPPM, t.PPM}, {setFrequency, float64(t.Frequency - r.offset)},
		{setAGC, 0}, {setGainMode, 1}, {setGain, 10 * gain}, {setBiasTee, map[bool]float64{true: 1}[t.BiasTee]},
	} {
		commands = binary.BigEndian.AppendUint32(append(commands, byte(c[0])), uint32(int64(math.Round(c[1]))))
	}
	_, err := conn.Write(commands)
	if err == nil { // samples flow before the commands take effect
		_, err = io.CopyN(io.Discard, patient{conn}, 2*int64(t.Rate/5))
	}
	if err != nil {
		return fmt.Errorf("rtl_tcp at %s gives no samples (%w); see that the dongle is plugged in, and restart the server", string(r.server), err)
	}
	return nil
}

// patient fails a read that takes too long.
type patient struct{ net.Conn }

func (p patient) Read(b []byte) (int, error) {
	_ = p.SetReadDeadline(time.Now().Add(patience))
	return p.Conn.Read(b)
}

// run receives until ctx ends, and connects again whenever the server has gone.
func (r *receiver) run(ctx context.Context, conn net.Conn) {
	for {
		lost := r.drain(ctx, conn)
		if ctx.Err() != nil {
			return
		}
		r.tuning.Say("rtl_tcp has gone, or its dongle has; waiting for it to come back")
		r.Lose(0)
		for conn = nil; conn == nil; {
			// Silence keeps the listener's time going, so that its limits still hold.
			missed := time.Since(lost)
			r.Skip(int64(missed.Seconds() * float64(r.Rate)))
			lost = lost.Add(missed)
			select {
			case <-time.After(500 * time.Millisecond):
				conn, _ = r.connect(ctx)
			case <-ctx.Done():
				return
			}
		}
		r.Skip(int64(time.Since(lost).Seconds() * float64(r.Rate)))
		r.tuning.Say("rtl_tcp is back")
	}
}

// drain returns when its last samples came.
func (r *receiver) drain(ctx context.Context, conn net.Conn) (last time.Time) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() {
		if r.tuning.BiasTee { // which the server would leave on
			_ = conn.SetWriteDeadline(time.Now().Add(time.Second))
			_, _ = conn.Write([]byte{setBiasTee, 0, 0, 0, 0})
			time.Sleep(100 * time.Millisecond)
		}
		conn.Close()
	})()
	x := make([]complex64, 1<<14)
	raw, rate := make([]byte, len(x)*pcm.U8.Size()), float64(r.Rate)
	shifter := dsp.NewShifter(false, float64(r.tuning.Bandwidth), rate, rate, float64(r.offset))
	for {
		last = time.Now()
		if _, err := io.ReadFull(patient{conn}, raw); err != nil {
			return last
		}
		pcm.U8.Decode(x, raw)
		r.Measure(x, r.Rate)
		r.Push(shifter.Process(x))
	}
}
