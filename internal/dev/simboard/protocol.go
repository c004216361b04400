package simboard

import (
	"encoding/binary"
	"io"
	"net"
	"sync"
)

// A connection carries one request and its reply. After a successful opClaim it
// stays open, and carries opSubmit and opCancel one way and a reply for each
// transfer that ends the other way; closing it releases the board.
const (
	opSerial = iota
	opOpen
	opControl
	opClaim
	opSubmit
	opCancel
)

// request is followed by Length bytes, unless Type has toHost set.
type request struct {
	Op, Board    uint8
	Type         uint8 // of a control request, or a transfer's endpoint
	Code         uint8
	Value, Index uint16 // Index is also a transfer's slot
	Length       uint32
}

// reply is sent as result, slot and the length of data, in 32 bits each, then data.
type reply struct {
	result int32
	slot   uint16
	data   []byte
}

// libusb's numbers.
const (
	toHost = 0x80

	errAccess   = -3
	errNoDevice = -4
	errBusy     = -6
	errPipe     = -9

	transferCompleted = 0
	transferCancelled = 3
	transferNoDevice  = 5
)

func readRequest(conn net.Conn) (r request, data []byte, err error) {
	if err = binary.Read(conn, binary.NativeEndian, &r); err == nil && r.Type&toHost == 0 {
		data = make([]byte, r.Length)
		_, err = io.ReadFull(conn, data)
	}
	return r, data, err
}

// send ignores errors: a host that has gone is noticed by whoever reads from it.
func (r reply) send(conn net.Conn) {
	header, _ := binary.Append(nil, binary.NativeEndian, [3]int32{r.result, int32(r.slot), int32(len(r.data))})
	_, _ = (&net.Buffers{header, r.data}).WriteTo(conn)
}

func (s *Sim) accept(listener net.Listener, running *sync.WaitGroup) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		s.mutex.Lock()
		if s.conns[conn] = true; s.ended {
			conn.Close()
		}
		s.mutex.Unlock()
		running.Go(func() {
			s.serve(conn)
			conn.Close()
			s.mutex.Lock()
			delete(s.conns, conn)
			s.mutex.Unlock()
		})
	}
}

func (s *Sim) serve(conn net.Conn) {
	r, data, err := readRequest(conn)
	if err != nil {
		return
	}
	b := s.Boards[r.Board]
	s.mutex.Lock()
	for b.fault == Frozen && r.Op == opControl && !s.ended {
		s.changed.Wait()
	}
	answer := b.answer(r, data)
	replies := b.replies
	s.mutex.Unlock()
	answer.send(conn)
	if r.Op == opClaim && answer.result == 0 {
		b.serveTransfers(conn, replies)
	}
}

func (b *Board) serveTransfers(conn net.Conn, replies chan reply) {
	var sender sync.WaitGroup
	sender.Go(func() {
		for r := range replies {
			r.send(conn)
		}
	})
	for {
		r, data, err := readRequest(conn)
		b.sim.mutex.Lock()
		switch {
		case err != nil:
			b.release()
		case r.Op == opSubmit:
			b.submit(r, data)
		case r.Op == opCancel:
			b.cancel(r.Index)
		}
		b.sim.mutex.Unlock()
		if err != nil {
			sender.Wait()
			return
		}
	}
}
