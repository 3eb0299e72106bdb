//! A macro for enums whose variants each have a row of constant data.

/// Declares an enum with a row of data for each variant.
macro_rules! table {
    ($(#[$about:meta])* $name:ident: $row:ty { $($(#[$note:meta])* $variant:ident = $value:expr,)+ }) => {
        $(#[$about])*
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub enum $name {
            $($(#[$note])* $variant,)+
        }

        impl $name {
            /// Every variant, in order of declaration.
            pub const ALL: &[$name] = &[$($name::$variant),+];

            #[inline(always)]
            pub(in crate::machine) const fn row(self) -> $row {
                match self {
                    $($name::$variant => $value,)+
                }
            }
        }
    };
}
pub(super) use table;
