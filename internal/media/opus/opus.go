// Package opus makes a video's sound into Opus packets of one length, through ffmpeg.
package opus

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
)

// Packet is how long each lasts.
const Packet = 20 * time.Millisecond

// Silence is a packet of it.
var Silence = []byte{0xF8, 0xFF, 0xFE}

// Valid reports whether a packet's table of contents says that it lasts one Packet (RFC 6716, 3.1).
func Valid(packet []byte) bool {
	if len(packet) < 2 {
		return false
	}
	config, code := packet[0]>>3, packet[0]&3
	long := config < 12 && config%4 == 1 || config >= 12 && config < 16 && config%2 == 1 || config >= 16 && config%4 == 3
	return long && (code == 0 || code == 3 && packet[1]&63 == 1)
}

// Encoder gives the packets of one sound, in one channel.
type Encoder struct {
	*ffmpeg.Process
	packets      chan []byte
	live         bool
	given, taken int // packets returned, and taken from ffmpeg
}

// Start codes the first sound of an input of ffmpeg's. A live one is not waited for.
func Start(ctx context.Context, input []string, packetBytes int, live bool) (*Encoder, error) {
	// The filter fills gaps, so that the packets keep to the time of the file.
	child, err := ffmpeg.Start(ctx, append(slices.Clip(input), strings.Fields(fmt.Sprintf(
		"-map 0:a:0 -af aresample=48000:async=1:min_hard_comp=0.02:first_pts=0 -ac 1 -c:a libopus -vbr off -b:a %d -frame_duration 20 -flush_packets 1 -f data pipe:1",
		8*packetBytes*int(time.Second/Packet)))...)...)
	if err != nil {
		return nil, err
	}
	// A pipe's sound may be a minute ahead of its picture, and must not hold that up.
	e := &Encoder{Process: child, packets: make(chan []byte, time.Minute/Packet), live: live}
	go func() {
		defer close(e.packets)
		for {
			packet := make([]byte, packetBytes)
			if _, err := io.ReadFull(child.Stdout, packet); err != nil {
				return
			}
			select {
			case e.packets <- packet:
			case <-ctx.Done():
				return
			}
		}
	}()
	return e, nil
}

// Until returns the packets that start before a moment and have not been returned yet. Those that are
// late are nil. Of a live sound it returns the newest, so that it keeps to the picture whatever the
// two clocks do.
func (e *Encoder) Until(moment time.Duration) [][]byte {
	const slack = 2
	end := int((moment + Packet - time.Microsecond) / Packet)
	packets, patience := make([][]byte, max(end-e.given, 0)), 2*time.Second
	if e.live {
		patience, e.taken = Packet, e.given-max(len(e.packets)-len(packets)-slack, 0)
	} else if e.taken < e.given {
		patience = Packet // it was late before, and may have paused
	}
	first := e.given
	e.given = max(end, first)
	for late := time.After(patience); e.taken < end; e.taken++ {
		select {
		case packet, open := <-e.packets:
			if !open {
				return packets
			} else if e.taken >= first {
				packets[e.taken-first] = packet
			}
		case <-late:
			return packets
		}
	}
	return packets
}
