package link

import (
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/opus"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/payload"
	"github.com/sirencast/sirencast/radio"
)

// A video's sound is a section after the scheme's: the length of a packet, and the packets.

// soundMargin is how far under MinSNR the sound holds, in dB.
const soundMargin = 2

// SoundBytes returns the length of Opus packets that takes about a twelfth of a bandwidth, which is
// from 8 to 48 kbit/s.
func (o *Options) SoundBytes(bandwidth radio.Hz) int {
	const packets, share = 16, 0.07
	return min(max(scheme.Capacity(o.MinSNR-soundMargin, int(share*float64(bandwidth)*packets*opus.Packet.Seconds()))/packets, 20), 120)
}

func mostPackets(rate FrameRate, frames int) int {
	return integer.CeilDiv(int(rate.Duration(frames).Microseconds()), int(opus.Packet.Microseconds()))
}

// makeRoomForSound takes its symbols out of the budget, or leaves it out if it would take most.
func (e *videoEncoder) makeRoomForSound() error {
	frames, err := e.groupFrames()
	if err != nil || e.Sound == nil || !e.scheme.traits().Sound {
		e.Sound = nil
		return err
	}
	if e.SoundBytes < 1 || e.SoundBytes > 255 {
		return fmt.Errorf("a packet of sound has 1 to 255 bytes, not %d", e.SoundBytes)
	}
	e.soundRoom = integer.CeilDiv(scheme.Symbols(e.Options.MinSNR-soundMargin, 1+e.SoundBytes*mostPackets(e.Rate, frames)), frames)
	if e.soundRoom > e.Options.Symbols/2 {
		e.Options.Say(fmt.Sprintf("the sound is left out: it would take %d of each frame's %d symbols", e.soundRoom, e.Options.Symbols))
		e.Sound, e.soundRoom = nil, 0
	}
	return nil
}

// withSound is the encoder of one group.
type withSound struct {
	*videoEncoder
	packets [][]byte
}

func (w withSound) EncodeGroup(ctx context.Context, frames []*image.RGBA, clip codec.Clip) (*codec.Encoded, error) {
	encoded, err := w.GroupEncoder.EncodeGroup(ctx, frames, clip)
	if err != nil || w.Sound == nil {
		return encoded, err
	}
	// A short last group has room for a little less than its share.
	data, snr := []byte{byte(w.SoundBytes)}, w.Options.MinSNR-soundMargin
	for _, packet := range w.packets[:min(len(w.packets), mostPackets(w.Rate, len(frames)))] {
		if len(packet) != w.SoundBytes {
			packet = make([]byte, w.SoundBytes)
		}
		data = append(data, packet...)
	}
	for len(data) > 0 && scheme.Symbols(snr, len(data)) > w.soundRoom*len(frames) {
		data = data[:max(len(data)-w.SoundBytes, 0)]
	}
	if len(data) > 0 {
		encoded.Sections = append(encoded.Sections, payload.Section{Data: data, Protection: scheme.Protection(snr, len(data))})
	}
	return encoded, nil
}

// readSound never returns nil.
func readSound(s payload.ReceivedSection, most int) [][]byte {
	packets := [][]byte{}
	if !s.Intact() || len(s.Data) == 0 || s.Data[0] == 0 {
		return packets
	}
	for packet := range slices.Chunk(s.Data[1:], int(s.Data[0])) {
		if !opus.Valid(packet) {
			packet = nil
		}
		packets = append(packets, packet)
	}
	return packets[:min(len(packets), most)]
}
