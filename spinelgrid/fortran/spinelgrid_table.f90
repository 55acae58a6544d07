! Opens a table from `spinelgrid export` (the aspect or perplex format) and interpolates it linearly.
! Standard Fortran 2008. The module has no state, so any number of tables may be open, and any
! number of threads may look up in one. spinelgrid_table.h declares it for C.
module spinelgrid_table
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite, ieee_is_nan, ieee_quiet_nan, ieee_value
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: int64, iostat_end, iostat_eor
  implicit none
  private
  public :: sg_table, sg_open, sg_close, sg_axis, sg_column, sg_lookup

  integer, parameter, public :: &
    SG_OK = 0, &
    SG_OUT_OF_RANGE = 1, &  ! the point is beyond an axis
    SG_NAN = 2, &           ! a coordinate of the point is NaN
    SG_NO_COLUMN = 3, &     ! the table has no such column
    SG_BAD_CALL = 4, &      ! the table is not open, or an array has the wrong size
    SG_NO_FILE = 5, &       ! the file is missing or cannot be read
    SG_BAD_FILE = 6, &      ! the file is cut short, or is not such a table
    SG_NO_MEMORY = 7

  integer, parameter :: dp = c_double, max_axes = 3, name_length = 128, longest_line = 65536
  real(dp), parameter :: rounding = 1e-14_dp  ! so that 1600 + 273.15 is on an axis that ends at 1873.15
  character(*), parameter :: blanks = ' '//achar(9)//achar(13)

  type :: axis
    character(name_length) :: name
    real(dp), allocatable :: nodes(:)  ! rising
  end type axis

  ! Read the components freely, and leave the changing of them to this module.
  type :: sg_table
    type(axis), allocatable :: axes(:)
    character(name_length), allocatable :: columns(:)
    logical, allocatable :: stepwise(:)    ! whether a column takes the nearest node's value
    real(dp), allocatable :: values(:, :)  ! (column, node), with the first axis varying fastest
    logical :: clamp = .false.
  end type sg_table

  ! A file being read: its latest line, and the first thing that went wrong.
  type :: reader
    integer :: unit, status = SG_OK
    integer(int64) :: bytes = 0, line_number = 0
    logical :: ended = .false.
    character(:), allocatable :: line, problem
  end type reader

  interface sg_lookup
    module procedure lookup_one, lookup_several
  end interface sg_lookup

contains

  ! Reads a whole table into memory. On failure, `message` names the file, the line and the cause.
  ! With `clamp`, a point out of range gets the values at the table's edge instead of NaN.
  subroutine sg_open(table, path, status, message, clamp)
    type(sg_table), intent(out) :: table
    character(*), intent(in) :: path
    integer, intent(out) :: status
    character(*), intent(out), optional :: message
    logical, intent(in), optional :: clamp
    type(reader) :: file
    integer, allocatable :: counts(:)

    call open_file(file, path)
    if (file%status == SG_OK) then
      call read_header(file, counts)
      if (file%status == SG_OK) call read_names(file, counts, table)
      if (file%status == SG_OK) call read_rows(file, counts, table)
      close (file%unit)
    end if
    status = file%status
    if (present(clamp)) table%clamp = clamp
    if (present(message)) message = ''
    if (status == SG_OK) return
    if (present(message)) message = trim(path)//file%problem
    call sg_close(table)
  end subroutine sg_open

  ! Frees a table's memory. So does opening another in its place, or leaving its scope.
  subroutine sg_close(table)
    type(sg_table), intent(inout) :: table
    table = sg_table()
  end subroutine sg_close

  ! Where an axis stands in a point, or 0 if there is none of that name.
  pure recursive integer function sg_axis(table, name) result(i)
    type(sg_table), intent(in) :: table
    character(*), intent(in) :: name
    if (allocated(table%values)) then
      do i = 1, size(table%axes)
        if (table%axes(i)%name == name) return
      end do
    end if
    i = 0
  end function sg_axis

  ! The number of a column, or 0 if there is none of that name. The axes are not counted.
  pure recursive integer function sg_column(table, name) result(i)
    type(sg_table), intent(in) :: table
    character(*), intent(in) :: name
    if (allocated(table%values)) then
      do i = 1, size(table%columns)
        if (table%columns(i) == name) return
      end do
    end if
    i = 0
  end function sg_column

  ! The values of some columns at a point, which has a coordinate for each axis, in the file's order
  ! and units. They are NaN unless the status is SG_OK, or the point was clamped.
  pure recursive subroutine lookup_several(table, point, columns, values, status)
    type(sg_table), intent(in) :: table
    real(dp), intent(in) :: point(:)
    integer, intent(in) :: columns(:)
    real(dp), intent(out) :: values(:)
    integer, intent(out) :: status
    real(dp) :: weights(2**max_axes), share
    integer :: corners(2**max_axes), nearest, stride, a, i, k, n
    logical :: outside

    values = ieee_value(0.0_dp, ieee_quiet_nan)
    status = SG_BAD_CALL
    if (.not. allocated(table%values)) return
    if (size(point) /= size(table%axes) .or. size(values) /= size(columns)) return
    status = SG_NO_COLUMN
    if (any(columns < 1 .or. columns > size(table%columns))) return
    status = SG_NAN
    if (any(ieee_is_nan(point))) return
    status = SG_OK

    ! Each axis doubles the corners of the cell, and splits the weight of each between two.
    n = 1
    corners(1) = 1
    weights(1) = 1
    nearest = 1
    stride = 1
    do a = 1, size(point)
      call locate(table%axes(a)%nodes, point(a), i, share, outside)
      if (outside) status = SG_OUT_OF_RANGE
      do k = 1, n
        corners(n + k) = corners(k) + i*stride
        corners(k) = corners(k) + (i - 1)*stride
        weights(n + k) = weights(k)*share
        weights(k) = weights(k)*(1 - share)
      end do
      nearest = nearest + merge(i, i - 1, share > 0.5_dp)*stride
      stride = stride*size(table%axes(a)%nodes)
      n = 2*n
    end do
    if (status /= SG_OK .and. .not. table%clamp) return

    do i = 1, size(columns)
      if (table%stepwise(columns(i))) then
        values(i) = table%values(columns(i), nearest)
      else
        values(i) = sum(weights(:n)*table%values(columns(i), corners(:n)))
      end if
    end do
  end subroutine lookup_several

  pure recursive subroutine lookup_one(table, point, column, value, status)
    type(sg_table), intent(in) :: table
    real(dp), intent(in) :: point(:)
    integer, intent(in) :: column
    real(dp), intent(out) :: value
    integer, intent(out) :: status
    real(dp) :: values(1)
    call lookup_several(table, point, [column], values, status)
    value = values(1)
  end subroutine lookup_one

  ! The interval from node `low` to the next that is closest to x, and how far along it x lies.
  pure recursive subroutine locate(nodes, x, low, share, outside)
    real(dp), intent(in) :: nodes(:), x
    integer, intent(out) :: low
    real(dp), intent(out) :: share
    logical, intent(out) :: outside
    integer :: high, middle

    low = 1
    high = size(nodes)
    outside = x < nodes(low) - rounding*abs(nodes(low)) .or. x > nodes(high) + rounding*abs(nodes(high))
    do while (high - low > 1)
      middle = low + (high - low)/2
      if (x < nodes(middle)) then
        high = middle
      else
        low = middle
      end if
    end do
    share = (min(max(x, nodes(low)), nodes(high)) - nodes(low))/(nodes(high) - nodes(low))
  end subroutine locate

  ! ---- Reading a file ----

  ! A file that was cut within its last number would still parse, so its last byte is checked first.
  subroutine open_file(file, path)
    type(reader), intent(inout) :: file
    character(*), intent(in) :: path
    character(256) :: why
    character :: last
    integer :: error

    last = ' '
    open (newunit=file%unit, file=path, status='old', action='read', access='stream', iostat=error, iomsg=why)
    if (error == 0) then
      inquire (file%unit, size=file%bytes)
      if (file%bytes > 0) read (file%unit, pos=file%bytes, iostat=error, iomsg=why) last
      close (file%unit)
    end if
    if (error == 0 .and. last /= achar(10)) then
      call fail(file, 'does not end with a newline, so it is cut short or is not a text table')
      return
    end if
    if (error == 0) open (newunit=file%unit, file=path, status='old', action='read', iostat=error, iomsg=why)
    if (error /= 0) call fail(file, trim(why), SG_NO_FILE)
  end subroutine open_file

  ! The number of nodes on each axis. This leaves the file on the line that names the columns.
  subroutine read_header(file, counts)
    type(reader), intent(inout) :: file
    integer, allocatable, intent(out) :: counts(:)
    character(*), parameter :: tag = '# POINTS:'
    integer :: i

    allocate (counts(0))
    call next_line(file)
    if (file%line == '|6.6.6') then  ! Perple_X: thirteen lines, of which two count nodes
      do i = 2, 13
        call next_line(file)
        if (i == 7 .or. i == 11) call add_counts(file%line)
      end do
    end if
    do while (index(file%line, '#') == 1)
      if (index(file%line, tag) == 1) call add_counts(file%line(len(tag) + 1:))
      call next_line(file)
    end do
    if (size(counts) < 1 .or. size(counts) > max_axes) then
      call fail(file, 'expected a Perple_X header, or "'//tag//'" with 1 to 3 counts, before this')
    end if

  contains

    subroutine add_counts(text)
      character(*), intent(in) :: text
      integer :: found(count_words(text)), error
      found = 0
      read (text, *, iostat=error) found
      if (error /= 0 .or. any(found < 2)) call fail(file, 'expected counts of nodes, each 2 or more')
      counts = [counts, found]
    end subroutine add_counts

  end subroutine read_header

  subroutine read_names(file, counts, table)
    type(reader), intent(inout) :: file
    integer, intent(in) :: counts(:)
    type(sg_table), intent(inout) :: table
    character(name_length), allocatable :: names(:)
    integer :: i, first, last

    allocate (names(count_words(file%line)))
    last = 0
    do i = 1, size(names)  ! a list-directed read would split "rho,kg/m3"
      first = last + verify(file%line(last + 1:), blanks)
      last = first + scan(file%line(first:)//' ', blanks) - 2
      names(i) = file%line(first:last)
    end do
    if (size(names) <= size(counts) .or. only_numbers(file%line)) then
      call fail(file, 'expected the names of the axes and columns')
      return
    end if
    allocate (table%axes(size(counts)))
    table%axes%name = names(:size(counts))
    table%columns = names(size(counts) + 1:)
    ! Counts, and the values of one phase among several, mean nothing if they are blended.
    table%stepwise = index(table%columns, 'phase_') == 1 .or. table%columns == 'roots' &
      .or. table%columns == 'inside_spinodal'
  end subroutine read_names

  subroutine read_rows(file, counts, table)
    type(reader), intent(inout) :: file
    integer, intent(in) :: counts(:)
    type(sg_table), intent(inout) :: table
    real(dp) :: row(size(counts) + size(table%columns)), rows
    integer :: node, a, i, stride, error

    rows = product(real(counts, dp))
    if (2*rows*size(row) > file%bytes) then  ! before any memory is taken on the header's word
      call fail(file, 'the file is too short for the nodes that its header counts')
      return
    end if
    error = merge(1, 0, rows > huge(node))
    if (error == 0) allocate (table%values(size(table%columns), product(counts)), stat=error)
    do a = 1, size(counts)
      if (error == 0) allocate (table%axes(a)%nodes(counts(a)), stat=error)
    end do
    if (error /= 0) then
      call fail(file, 'the table is too large for memory', SG_NO_MEMORY)
      return
    end if

    do node = 1, product(counts)
      call read_numbers(file, row)
      if (file%status /= SG_OK) return
      table%values(:, node) = row(size(counts) + 1:)
      stride = 1
      do a = 1, size(counts)
        i = mod((node - 1)/stride, counts(a)) + 1
        associate (nodes => table%axes(a)%nodes, name => table%axes(a)%name)
          if (node - 1 == (i - 1)*stride) nodes(i) = row(a)  ! the first row to have this node
          if (abs(row(a) - nodes(i)) > 0) call fail(file, trim(name)//' is not on the grid of the rows above')
          if (i > 1 .and. nodes(i) <= nodes(max(i - 1, 1))) call fail(file, trim(name)//' does not rise')
        end associate
        stride = stride*counts(a)
      end do
    end do
    call next_line(file)
    if (.not. file%ended) call fail(file, 'there are more rows than the header counts')
  end subroutine read_rows

  subroutine read_numbers(file, row)
    type(reader), intent(inout) :: file
    real(dp), intent(out) :: row(:)
    integer :: error

    row = 0
    call next_line(file)
    if (file%ended) call fail(file, 'the file ends here, with fewer rows than its header counts')
    error = merge(0, 1, only_numbers(file%line) .and. count_words(file%line) == size(row))
    if (error == 0) read (file%line, *, iostat=error) row
    if (error /= 0 .or. .not. all(ieee_is_finite(row))) call fail(file, 'expected a finite number for each name')
  end subroutine read_numbers

  ! The next line that is not blank. At the end of the file it is empty.
  subroutine next_line(file)
    type(reader), intent(inout) :: file
    character(512) :: piece
    integer :: length, error

    file%line = ''
    do while (.not. file%ended .and. file%status == SG_OK)
      read (file%unit, '(a)', advance='no', size=length, iostat=error) piece
      file%ended = error /= 0 .and. error /= iostat_eor
      if (file%ended .and. error /= iostat_end) call fail(file, 'cannot be read further', SG_NO_FILE)
      if (.not. file%ended) file%line = file%line//piece(:length)
      if (error /= iostat_eor .and. len(file%line) <= longest_line) cycle
      file%line_number = file%line_number + 1
      if (len(file%line) > longest_line) call fail(file, 'the line is longer than 65,536 characters')
      file%line = file%line(:verify(file%line, blanks, back=.true.))
      if (len(file%line) > 0) return
    end do
  end subroutine next_line

  subroutine fail(file, why, status)
    type(reader), intent(inout) :: file
    character(*), intent(in) :: why
    integer, intent(in), optional :: status
    character(32) :: place

    if (file%status /= SG_OK) return
    file%status = SG_BAD_FILE
    if (present(status)) file%status = status
    place = ''
    if (file%line_number > 0) write (place, '(a, i0)') ', line ', file%line_number
    file%problem = trim(place)//': '//why
  end subroutine fail

  ! A list-directed read would also take commas, slashes and repeat counts, and skip values at them.
  pure logical function only_numbers(text)
    character(*), intent(in) :: text
    only_numbers = verify(text, '0123456789.-+eE'//blanks) == 0
  end function only_numbers

  pure integer function count_words(text) result(words)
    character(*), intent(in) :: text
    logical :: blank, was_blank
    integer :: i

    words = 0
    blank = .true.
    do i = 1, len(text)
      was_blank = blank
      blank = index(blanks, text(i:i)) > 0
      if (was_blank .and. .not. blank) words = words + 1
    end do
  end function count_words

  ! ---- For C, which holds a table by a pointer and counts from 0 ----

  integer(c_int) function c_open(handle, path, clamp, message, capacity) result(status) bind(C, name='sg_open')
    type(c_ptr), intent(out) :: handle
    character(kind=c_char), intent(in) :: path(*)
    integer(c_int), value :: clamp
    character(kind=c_char), intent(inout) :: message(*)
    integer(c_size_t), value :: capacity
    type(sg_table), pointer :: table
    character(capacity) :: text
    integer :: i

    allocate (table)
    call sg_open(table, from_c(path), status, text, clamp /= 0)
    handle = c_null_ptr
    if (status == SG_OK) handle = c_loc(table)
    if (status /= SG_OK) deallocate (table)
    do i = 1, len(text)
      message(i) = merge(text(i:i), c_null_char, i <= len_trim(text) .and. i < len(text))
    end do
  end function c_open

  subroutine c_close(handle) bind(C, name='sg_close')
    type(c_ptr), value :: handle
    type(sg_table), pointer :: table
    if (.not. c_associated(handle)) return
    call c_f_pointer(handle, table)
    deallocate (table)
  end subroutine c_close

  recursive integer(c_int) function c_axis(handle, name) result(i) bind(C, name='sg_axis')
    type(c_ptr), value :: handle
    character(kind=c_char), intent(in) :: name(*)
    i = sg_axis(table_at(handle), from_c(name)) - 1
  end function c_axis

  recursive integer(c_int) function c_column(handle, name) result(i) bind(C, name='sg_column')
    type(c_ptr), value :: handle
    character(kind=c_char), intent(in) :: name(*)
    i = sg_column(table_at(handle), from_c(name)) - 1
  end function c_column

  recursive integer(c_int) function c_lookup(handle, axes, point, n, columns, values) result(status) &
    bind(C, name='sg_lookup')
    type(c_ptr), value :: handle
    integer(c_int), value :: axes, n
    real(dp), intent(in) :: point(axes)
    integer(c_int), intent(in) :: columns(n)
    real(dp), intent(out) :: values(n)
    call lookup_several(table_at(handle), point, columns + 1, values, status)
  end function c_lookup

  ! A null pointer stands for a table that is not open.
  recursive function table_at(handle) result(table)
    type(c_ptr), intent(in) :: handle
    type(sg_table), pointer :: table
    type(sg_table), target, save :: closed
    table => closed
    if (c_associated(handle)) call c_f_pointer(handle, table)
  end function table_at

  pure recursive integer function c_length(string) result(n)
    character(kind=c_char), intent(in) :: string(*)
    n = 0
    do while (string(n + 1) /= c_null_char)
      n = n + 1
    end do
  end function c_length

  pure recursive function from_c(string) result(text)
    character(kind=c_char), intent(in) :: string(*)
    character(c_length(string)) :: text
    text = transfer(string(:len(text)), text)
  end function from_c

end module spinelgrid_table
