//go:build !darwin && !windows

package soundcard

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"github.com/jfreymuth/pulse/proto"
)

// pulse is a connection to PulseAudio or PipeWire, for one stream at most. It speaks the protocol
// itself, since the library's own streams cannot be cancelled.
type pulse struct {
	*proto.Client
	conn   net.Conn
	ctx    context.Context
	stop   context.CancelCauseFunc
	stream uint32
	rate   int

	wanted   atomic.Int64 // bytes that the server has asked for
	asked    chan struct{}
	written  int64
	recorded chan []byte
	overrun  atomic.Bool
}

type pulseSystem struct{}

func connectPulse(ctx context.Context) (*pulse, error) {
	client, conn, err := proto.Connect("")
	if client == nil {
		return nil, cmp.Or(err, errors.New("PULSE_SERVER names no server of this machine"))
	}
	p := &pulse{Client: client, conn: conn, asked: make(chan struct{}, 1), recorded: make(chan []byte, 256)}
	p.ctx, p.stop = context.WithCancelCause(ctx)
	context.AfterFunc(p.ctx, func() { conn.Close() })
	client.SetTimeout(patience)
	client.Callback = p.hear
	if err := p.Request(&proto.SetClientName{Props: proto.PropList{"application.name": proto.PropListString("sirencast")}}, &proto.SetClientNameReply{}); err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

func (p *pulse) hear(message any) {
	switch m := message.(type) {
	case *proto.Request:
		p.wanted.Add(int64(m.Length))
		select {
		case p.asked <- struct{}{}:
		default:
		}
	case *proto.DataPacket:
		select {
		case p.recorded <- bytes.Clone(m.Data):
		default:
			p.overrun.Store(true)
		}
	case *proto.PlaybackStreamKilled, *proto.RecordStreamKilled:
		p.stop(errors.New("it has gone; see that it is plugged in"))
	case *proto.ConnectionClosed:
		p.stop(errors.New("the sound server has gone"))
	}
}

func (p *pulse) close() { p.stop(net.ErrClosed) }

func (pulseSystem) cards() (cards []card, err error) {
	p, err := connectPulse(context.Background())
	if err != nil {
		return nil, err
	}
	defer p.close()
	var sinks proto.GetSinkInfoListReply
	var sources proto.GetSourceInfoListReply
	if err := cmp.Or(p.Request(&proto.GetSinkInfoList{}, &sinks), p.Request(&proto.GetSourceInfoList{}, &sources)); err != nil {
		return nil, err
	}
	for _, s := range sinks {
		cards = append(cards, card{id: s.SinkName, name: s.Device, plays: true})
	}
	for _, s := range sources {
		cards = append(cards, card{id: s.SourceName, name: s.Device, records: true})
	}
	return cards, nil
}

// The role keeps desktops from giving the stream a telephone's echo canceller. A stream to a card
// that was named must not move to the loudspeakers when that is unplugged.
var pulseProperties = proto.PropList{"media.name": proto.PropListString("pictures"), "media.role": proto.PropListString("production")}

func (pulseSystem) play(ctx context.Context, id string, rate int) (player, error) {
	p, err := connectPulse(ctx)
	if err != nil {
		return nil, err
	}
	var reply proto.CreatePlaybackStreamReply
	err = p.Request(&proto.CreatePlaybackStream{
		SampleSpec: proto.SampleSpec{Format: proto.FormatInt16LE, Channels: 1, Rate: uint32(rate)}, ChannelMap: proto.ChannelMap{proto.ChannelMono},
		SinkIndex: proto.Undefined, SinkName: id, NoMove: id != "", ChannelVolumes: proto.ChannelVolumes{uint32(proto.VolumeNorm)}, Properties: pulseProperties,
		BufferMaxLength: proto.Undefined, BufferTargetLength: uint32(rate / 2 &^ 1), BufferPrebufferLength: proto.Undefined, BufferMinimumRequest: proto.Undefined, AdjustLatency: true,
	}, &reply)
	if err != nil {
		p.close()
		return nil, err
	}
	p.stream, p.rate = reply.StreamIndex, rate
	p.wanted.Add(int64(reply.Missing))
	return p, nil
}

func (p *pulse) write(samples []byte) error {
	for len(samples) > 0 {
		n := min(int64(len(samples)), p.wanted.Load()&^1)
		if n <= 0 {
			select {
			case <-p.asked:
				continue
			case <-p.ctx.Done():
				return context.Cause(p.ctx)
			}
		}
		if err := p.Send(p.stream, samples[:n]); err != nil {
			return err
		}
		p.wanted.Add(-n)
		p.written, samples = p.written+n, samples[n:]
	}
	return context.Cause(p.ctx)
}

// drain feeds silence until the server has read the last sample, and then waits out the card's
// own delay. The protocol's drain returns before that.
func (p *pulse) drain() error {
	for end, silence := p.written, make([]byte, p.rate/25&^1); ; {
		var state proto.GetPlaybackLatencyReply
		if err := cmp.Or(p.write(silence), p.Request(&proto.GetPlaybackLatency{StreamIndex: p.stream}, &state)); err != nil {
			return err
		}
		if played := state.ReadIndex - int64(state.Latency)*int64(2*p.rate)/int64(time.Second/time.Microsecond); played >= end {
			return nil
		}
	}
}

func (pulseSystem) record(ctx context.Context, id string, rate int) (recorder, error) {
	p, err := connectPulse(ctx)
	if err != nil {
		return nil, err
	}
	full := uint32(proto.VolumeNorm)
	err = p.Request(&proto.CreateRecordStream{
		SampleSpec: proto.SampleSpec{Format: proto.FormatInt16LE, Channels: 2, Rate: uint32(rate)}, ChannelMap: proto.ChannelMap{proto.ChannelLeft, proto.ChannelRight},
		SourceIndex: proto.Undefined, SourceName: id, NoMove: id != "", ChannelVolumes: proto.ChannelVolumes{full, full}, Properties: pulseProperties,
		BufferMaxLength: proto.Undefined, BufferFragSize: uint32(rate / 20 * 4), AdjustLatency: true, DirectOnInputIndex: proto.Undefined,
	}, &proto.CreateRecordStreamReply{})
	if err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

func (p *pulse) read() ([]byte, bool, error) {
	select {
	case samples := <-p.recorded:
		return samples, p.overrun.Swap(false), nil
	case <-p.ctx.Done():
		return nil, false, context.Cause(p.ctx)
	}
}
