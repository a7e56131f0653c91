namespace EpiVerified.Claims

open EpiVerified.Numerics

[<RequireQualifiedAccess>]
type Stroke =
    | Solid
    | Dashed
    | Dotted
    /// Markers without a line.
    | Dots
    /// Markers, each labelled in place with the series' name.
    | Labels

/// Series with the same name share a colour and a legend entry; an empty name has none. NaN breaks a line.
type Series = { Name: string; X: float[]; Y: float[]; Stroke: Stroke }

/// `Title` is a name with its unit, such as "time (weeks)".
type Axis = { Title: string; Logarithmic: bool }

/// Values over a grid that is even on the axes' scales, drawn as a heat map. `Values[i][j]` lies at `X[i]`, `Y[j]`.
type Surface = { Quantity: string; Xs: float[]; Ys: float[]; Values: float[][] }

type Panel = { Heading: string; Horizontal: Axis; Vertical: Axis; Series: Series list; Surface: Surface option }

/// One of the paper's figures, computed by us.
type Figure = {
    /// Such as "Figure 3".
    Label: string
    Caption: string
    Panels: Memo -> Solved<Panel list>
}

[<RequireQualifiedAccess>]
module Figure =
    let create (label: string) (caption: string) (panels: Memo -> Solved<Panel list>) : Figure = {
        Label = label
        Caption = caption
        Panels = panels
    }

    let series (stroke: Stroke) (name: string) (xs: float[]) (ys: float[]) : Series = {
        Name = name
        X = xs
        Y = ys
        Stroke = stroke
    }

    let line (name: string) (xs: float[]) (ys: float[]) : Series = series Stroke.Solid name xs ys
    let dashed (name: string) (xs: float[]) (ys: float[]) : Series = series Stroke.Dashed name xs ys

    let panel (heading: string) (horizontal: string) (vertical: string) (series: Series list) : Panel = {
        Heading = heading
        Horizontal = { Title = horizontal; Logarithmic = false }
        Vertical = { Title = vertical; Logarithmic = false }
        Series = series
        Surface = None
    }

    let logX (panel: Panel) : Panel = { panel with Horizontal.Logarithmic = true }
    let logY (panel: Panel) : Panel = { panel with Vertical.Logarithmic = true }
