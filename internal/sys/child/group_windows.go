package child

import "syscall"

// OwnGroup keeps Ctrl-C from reaching a child, so that it can be ended in good order.
func OwnGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}
